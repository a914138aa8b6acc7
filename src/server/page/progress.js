import { make } from "./dom.js";

/** Progress is stored every few seconds, so a speed is taken over several of those steps. */
const WINDOW_MS = 12_000;

/** For each running job, when its counts were seen to change. */
let histories = new Map();

/** Gives each job its `elapsedMs`, `share` (0 to 1), `speed` and `leftMs`, as far as they are known. */
export function withPace(jobs) {
  const known = histories;
  histories = new Map();
  return jobs.map((job) => {
    const { status, rows, bytes, input, startedAt, finishedAt, updatedAt } = job;
    const elapsedMs = startedAt ? Date.parse(finishedAt ?? updatedAt) - Date.parse(startedAt) : undefined;
    const share = input.sizeBytes && bytes.read > 0 ? Math.min(1, bytes.read / input.sizeBytes) : undefined;
    // The time of a job that resumed includes its wait.
    const average = job.resumes === 0 ? speedOf(rows.read, bytes.read, elapsedMs) : undefined;
    if (status !== "running") return { ...job, elapsedMs, share, speed: status === "done" ? average : undefined };

    const history = extended(known.get(job.id) ?? [], job);
    histories.set(job.id, history);
    const speed = history.length > 2 ? recentSpeed(history) : average;
    const leftMs = share < 1 && speed?.bytes > 0 ? (1000 * (input.sizeBytes - bytes.read)) / speed.bytes : undefined;
    return { ...job, elapsedMs, share, speed, leftMs };
  });
}

function extended(history, { rows, bytes }) {
  const now = { atMs: performance.now(), rows: rows.read, bytes: bytes.read };
  const last = history.at(-1);
  // Counts fall back when a job resumes from a checkpoint.
  if (!last || now.rows < last.rows) return [now];
  const isStalled = now.atMs - last.atMs > WINDOW_MS / 3;
  if (now.rows === last.rows && !isStalled) return history;
  return [...history.filter(({ atMs }) => now.atMs - atMs < WINDOW_MS), now];
}

function recentSpeed(history) {
  const [first, last] = [history[0], history.at(-1)];
  return speedOf(last.rows - first.rows, last.bytes - first.bytes, last.atMs - first.atMs);
}

/** In a second. */
function speedOf(rows, bytes, ms) {
  return ms > 0 ? { rows: (1000 * rows) / ms, bytes: (1000 * bytes) / ms } : undefined;
}

export function progressBar(share) {
  return make("progress", { ariaLabel: "Progress" }, share !== undefined && { value: share });
}

// The commands that show and steer jobs: jobs, cancel, retry and release.
import { codeOf, messageOf, printable, quoted, RowmillError } from "../errors.js";
import type { Report } from "../job/report.js";
import type { Jobs } from "../job/state/jobs.js";
import { hasEnded } from "../job/state/records.js";
import type { BullQueue } from "../queue/bull-queue.js";
import { loadSettings } from "../worker/config/settings.js";
import { counted, formatBytes, formatCount, shortened } from "../worker/display.js";
import { jobControl } from "../worker/job-control.js";
import { openSharedQueue } from "../worker/shared-queue.js";
import { openStores } from "../worker/stores.js";
import type { PlaceFlags } from "./job-flags.js";
import { describeReport } from "./print-report.js";

interface Desk {
  control: ReturnType<typeof jobControl>;
  jobs: Jobs;
  stateAddress: string;
}

export function showJobs(id: string | undefined, flags: PlaceFlags & { json?: boolean; limit: number }): Promise<void> {
  return withJobs(flags, async ({ control, stateAddress }) => {
    const shown = id === undefined ? await control.list(flags.limit) : await control.report(id);
    if (flags.json) print([JSON.stringify(shown, null, 2)]);
    else if (!Array.isArray(shown)) print(describeJob(shown));
    else if (shown.length > 0) print(tableOf(shown));
    else tell(`There are no jobs. ${lookedIn(stateAddress)}`);
  });
}

export function cancel(id: string, flags: PlaceFlags & { release?: boolean }): Promise<void> {
  return withJobs(flags, async ({ control, jobs }) => {
    const { status } = await control.cancel(id);
    if (status !== "cancelled") {
      const why = hasEnded({ status }) ? `has already ended (${status})` : "is committing its outputs";
      throw new RowmillError("job_ended", `The job ${id} ${why}, and cannot be cancelled.`);
    }
    if (flags.release) await jobs.release(id);
    tell(`The job ${id} is cancelled. \`rowmill retry ${id}\` runs it ${flags.release ? "again" : "on"}.`);
  });
}

export function retry(id: string, flags: PlaceFlags): Promise<void> {
  return withJobs(flags, async ({ control }) => {
    const { status } = await control.retry(id);
    if (status === "done")
      throw new RowmillError("job_ended", `The job ${id} is done. To run it anew, submit it with --force.`);
    tell(`The job ${id} is ${status}.`);
  });
}

export function release(id: string, flags: PlaceFlags): Promise<void> {
  return withJobs(flags, async ({ jobs }) => {
    const record = await jobs.release(id);
    if (!hasEnded(record))
      throw new RowmillError("job_held", `The job ${id} is ${record.status}. Use \`rowmill cancel --release\`.`);
    tell(`The job ${id} holds no unfinished uploads now.`);
  });
}

/** With Redis and no state given, the state is the one that the queue's workers have announced. */
async function withJobs(flags: PlaceFlags, use: (desk: Desk) => Promise<void>): Promise<void> {
  const settings = await loadSettings(flags.config, flags.state);
  const warn = (error: unknown): void => tell(`warning: ${messageOf(error)}`);
  let opening: Promise<BullQueue | undefined> | undefined;
  // Without Redis these commands still work, as the workers' sweep finds what they change.
  const queue = (): Promise<BullQueue | undefined> =>
    (opening ??= openSharedQueue(settings).catch((error: unknown) => void warn(error)));
  const announced = settings.isStateGiven ? undefined : await (await queue())?.notices.announcedState();
  const stateAddress = announced ?? settings.stateAddress;
  let close: (() => void) | undefined;
  try {
    const stores = await openStores({ stateAddress, storage: settings.storage });
    close = () => stores.close();
    const control = jobControl(stores.jobs, async ({ id }) => (await queue())?.add([id]).catch(warn), warn);
    await use({ control, jobs: stores.jobs, stateAddress });
  } catch (error) {
    if (codeOf(error) !== "job_missing") throw error;
    throw new RowmillError("job_missing", `${messageOf(error)} ${lookedIn(stateAddress)}`);
  } finally {
    close?.();
    await (await opening)?.close();
  }
}

function lookedIn(stateAddress: string): string {
  return `This looked in ${quoted(stateAddress, 300)}. If the workers keep their state elsewhere, add their --config or --state.`;
}

function describeJob(report: Report): string[] {
  const { id, status, input, rows, bytes, resumes, error, updatedAt } = report;
  const head = `${id}: ${status} as of ${updatedAt}${resumes > 0 ? `, after ${counted(resumes, "resume")}` : ""}`;
  if (status === "done" || status === "failed") return [head, ...describeReport(report)];
  const size = input.sizeBytes === undefined ? "" : ` of ${formatBytes(input.sizeBytes)}`;
  return [
    head,
    `${printable(shortened(input.address))}: ${counted(rows.read, "row")} read, in ${formatBytes(bytes.read)}${size}`,
    ...(error ? [`The last attempt failed: ${printable(error.message)}`] : []),
  ];
}

function tableOf(reports: Report[]): string[] {
  const rows = [
    ["ID", "STATUS", "WRITTEN", "REJECTED", "UPDATED", "INPUT"],
    ...reports.map(({ id, status, rows, updatedAt, input }) => [
      id,
      status,
      formatCount(rows.written),
      formatCount(rows.rejected),
      `${updatedAt.slice(0, 19)}Z`,
      printable(shortened(input.address)),
    ]),
  ];
  const widths = rows[0]!.map((_, place) => rows.reduce((most, cells) => Math.max(most, cells[place]!.length), 0));
  const padded = (text: string, place: number): string =>
    place === 2 || place === 3 ? text.padStart(widths[place]!) : text.padEnd(widths[place]!);
  return rows.map((cells) => cells.map(padded).join("  ").trimEnd());
}

function print(lines: string[]): void {
  process.stdout.write(`${lines.join("\n")}\n`);
}

function tell(line: string): void {
  process.stderr.write(`${line}\n`);
}

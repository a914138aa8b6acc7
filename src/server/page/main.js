import { ask, jobPath, setToken } from "./api.js";
import { byId, say } from "./dom.js";
import { takeDrops } from "./drop.js";
import { showJob } from "./job-detail.js";
import { showJobs, showSetAside } from "./job-list.js";
import { withPace } from "./progress.js";

const BUSY_POLL_MS = 700;
const IDLE_POLL_MS = 3000;
const PAGE_LENGTH = 25;
const MAX_LISTED = 1000;

const main = document.querySelector("main");
let limit = PAGE_LENGTH;
let timer;
/** Counts refreshes, so that a slow one cannot draw over a later one. */
let turn = 0;
/** With none in the address, the job that was newest when there first was one. */
let defaultId;

async function refresh() {
  clearTimeout(timer);
  const ownTurn = ++turn;
  const seen = await look().catch((error) => ({ error }));
  if (ownTurn !== turn) return;
  if (seen.error?.status === 401) return askForToken(seen.error);
  const isBusy = seen.jobs?.some(({ status }) => status === "running" || status === "queued");
  if (!document.hidden) timer = setTimeout(refresh, isBusy ? BUSY_POLL_MS : IDLE_POLL_MS);
  if (seen.error) showHealth("failed", seen.error.status ? "Not ready" : "Offline", seen.error.message);
  else show(seen);
}

async function look() {
  const [worker, { jobs }, { messages }, problem] = await Promise.all([
    ask("api/worker"),
    ask(`api/jobs?limit=${limit}`),
    ask("api/set-aside?limit=20"),
    ask("readyz").then(
      () => undefined,
      (error) => error.message,
    ),
  ]);
  const hasMore = jobs.length === limit && limit < MAX_LISTED;
  // The worker lists the last changed first, and in that order running jobs would keep changing places.
  jobs.sort((one, other) => other.createdAt.localeCompare(one.createdAt) || one.id.localeCompare(other.id));

  const id = location.hash.slice(1) || defaultId;
  // A fault in one job must not hide the others.
  let trouble;
  const note = (error) => void (trouble = error.message);
  if (id && !jobs.some((job) => job.id === id)) await ask(jobPath(id)).then((job) => jobs.push(job), note);
  const chosen = jobs.find((job) => job.id === id) ?? jobs[0];
  const { files = [] } = (chosen?.status === "done" && (await ask(`${jobPath(chosen.id)}/files`).catch(note))) || {};
  if (!location.hash) defaultId = chosen?.id;
  return { worker, jobs, messages, problem, trouble, hasMore, chosenId: chosen?.id, files };
}

function show({ worker, jobs, messages, problem, trouble, hasMore, chosenId, files }) {
  byId("sign-in").hidden = true;
  main.hidden = false;
  if (problem) showHealth("failed", "Not ready", problem);
  else showHealth("done", "Ready", trouble);
  if (worker.takesDrops) takeDrops(worker.maxDropBytes, (job) => (location.hash = job.id));
  const paced = withPace(jobs);
  showJobs(paced, chosenId);
  showJob(
    paced.find((job) => job.id === chosenId),
    files,
    refresh,
  );
  showSetAside(messages);
  byId("more").hidden = !hasMore;
}

function showHealth(tone, label, trouble = "") {
  byId("health").className = `status ${tone}`;
  say(byId("health"), label);
  byId("trouble").hidden = trouble === "";
  say(byId("trouble"), trouble);
}

function askForToken({ code, message }) {
  showHealth("queued", "Locked");
  main.hidden = true;
  byId("sign-in").hidden = false;
  say(byId("token-problem"), code === "token_wrong" ? message : "");
  byId("token").select();
  byId("token").focus();
}

byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  setToken(byId("token").value.trim());
  refresh();
};
byId("more").onclick = () => {
  limit = Math.min(MAX_LISTED, limit * 2);
  refresh();
};
window.onhashchange = async () => {
  await refresh();
  // On a narrow screen the job is below the list.
  const { top } = byId("job").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("job").focus();
};
document.onvisibilitychange = () => {
  if (!document.hidden && byId("sign-in").hidden) refresh();
};
refresh();

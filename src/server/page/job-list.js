import { byId, fill, make } from "./dom.js";
import { progressBar } from "./progress.js";
import { ago, capital, counted, dateTime, joined, nameOf, number, roughly, visible } from "./words.js";

export function showJobs(jobs, chosenId) {
  const counts = ["running", "queued", "failed"].map((status) => {
    const count = jobs.filter((job) => job.status === status).length;
    return count > 0 && `${count} ${status}`;
  });
  byId("job-counts").textContent = jobs.length === 0 ? "None yet" : joined(...counts);

  const newItem = (job) => make("li", make("a.job", { href: `#${job.id}` }));
  showList(
    byId("jobs"),
    jobs,
    (job) => job.id,
    newItem,
    (item, job) => {
      item.firstChild.ariaCurrent = job.id === chosenId ? "true" : null;
      fill(item.firstChild, summaryOf(job), drawSummary);
    },
  );
}

function summaryOf({ status, input, rows, warnings, error, share, speed, createdAt, finishedAt }) {
  const notes = {
    queued: error && "will be tried again",
    running: joined(
      share === undefined ? rows.read > 0 && counted(rows.read, "row") : `${Math.floor(share * 100)}%`,
      speed?.rows > 0 && `${roughly(speed.rows)} rows/s`,
    ),
    done: joined(
      counted(rows.written, "row"),
      rows.rejected > 0
        ? `${number(rows.rejected)} rejected`
        : warnings.length > 0 && counted(warnings.length, "warning"),
    ),
    failed: error?.message,
  };
  const tone = status === "done" && rows.rejected > 0 ? "warned" : status;
  return { name: nameOf(input.address), status, tone, note: notes[status], share, when: ago(finishedAt ?? createdAt) };
}

function drawSummary({ name, status, tone, note, share, when }) {
  return [
    make("strong", { title: name }, name),
    make("span.when", when),
    make("span.note", make(`span.status.${tone}`, capital(status)), note && make("span.quiet", visible(note))),
    status === "running" && progressBar(share),
  ];
}

export function showSetAside(messages) {
  byId("set-aside").hidden = messages.length === 0;
  const newItem = ({ at, trigger, reason, message }) =>
    make(
      "li",
      make(
        "details",
        make("summary", visible(reason), make("span.when", joined(visible(trigger), dateTime(at)))),
        make("pre", { tabIndex: 0 }, visible(message)),
      ),
    );
  showList(byId("messages"), messages, JSON.stringify, newItem);
}

/** Keeps each item's element for as long as its key is there, and moves none that is in order. */
function showList(list, values, keyOf, newItem, update) {
  const wanted = new Map(values.map((value) => [keyOf(value), value]));
  const items = new Map([...list.children].map((item) => [item.key, item]));
  for (const [key, item] of items) if (!wanted.has(key)) item.remove();
  for (const [index, [key, value]] of [...wanted].entries()) {
    const item = items.get(key) ?? Object.assign(newItem(value), { key });
    if (list.children[index] !== item) list.insertBefore(item, list.children[index] ?? null);
    update?.(item, value);
  }
}

import { ask, download, jobPath } from "./api.js";
import { byId, fill, make, say } from "./dom.js";
import { progressBar } from "./progress.js";
import { capital, counted, dateTime, duration, joined, nameOf, number, roughly, size, visible } from "./words.js";

const MAX_COLUMNS_SHOWN = 200;
const CHARACTER_NAMES = new Map([
  [",", "comma"],
  [";", "semicolon"],
  ["\t", "tab"],
  ["|", "bar"],
  [" ", "space"],
  ['"', "double quote"],
]);

/** `files` are those that can be downloaded. `onChange` is called once a button has changed the job. */
export function showJob(job, files, onChange) {
  byId("no-job").hidden = job !== undefined;
  byId("job").hidden = job === undefined;
  if (!job) return;
  const { id, status, input, rows, error, warnings, outputs, rejects, read, detected } = job;
  if (byId("job").dataset.id !== id) say(byId("job-problem"), "");
  byId("job").dataset.id = id;

  fill(byId("job-title"), { status, address: input.address }, drawTitle);
  fill(byId("job-actions"), { id, status }, (data) => drawAction(data, onChange));
  fill(byId("job-figures"), figuresOf(job), drawFigures);
  fill(byId("job-notices"), { status, error, warnings }, drawNotices);
  fill(
    byId("job-outputs"),
    { id, status, outputs, rejectsTo: rejects.to, rejected: rows.rejected, files },
    drawOutputs,
  );
  fill(byId("job-rejects"), { count: rows.rejected, first: rejects.first }, drawRejects);
  fill(byId("job-reading"), { read, detected }, drawReading);
  fill(byId("job-columns"), job.columns, drawColumns);
  fill(byId("job-skipped"), job.skipped, drawSkipped);
  const resumes = job.resumes > 0 && `resumed ${counted(job.resumes, "time")}`;
  say(byId("job-facts"), joined(`Job ${id}`, `created ${dateTime(job.createdAt)}`, resumes));
}

function drawTitle({ status, address }) {
  return [
    make("h2", nameOf(address)),
    make(`span.status.pill.${status}`, capital(status)),
    make("p.address", visible(address)),
  ];
}

function drawAction({ id, status }, onChange) {
  if (status === "done") return undefined;
  const verb = status === "failed" || status === "cancelled" ? "retry" : "cancel";
  return button(capital(verb), () => ask(`${jobPath(id)}/${verb}`, "POST").finally(onChange));
}

function button(label, act, ariaLabel = label) {
  const element = make("button", { ariaLabel }, label);
  element.onclick = async () => {
    // Not `disabled`, which would drop the focus.
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    say(byId("job-problem"), "");
    await act().catch((error) => say(byId("job-problem"), error.message));
    element.ariaBusy = null;
  };
  return element;
}

function figuresOf({ status, input, rows, bytes, share, speed, elapsedMs, leftMs }) {
  const isWhole = status === "done" || input.sizeBytes === undefined;
  const figures = [
    [
      status === "done" ? "Rows written" : "Rows so far",
      number(rows.written),
      rows.filtered > 0 && `${number(rows.filtered)} filtered out`,
    ],
    ["Rejected", number(rows.rejected), rows.rejected > 0 && `of ${number(rows.read)} read`],
    ["Read", size(bytes.read), !isWhole && `of ${size(input.sizeBytes)}`],
    status === "running"
      ? [
          "Rows a second",
          speed ? roughly(speed.rows) : "–",
          joined(speed && `${size(Math.round(speed.bytes))}/s`, leftMs >= 1000 && `${duration(leftMs)} left`),
        ]
      : [
          "Time",
          elapsedMs === undefined ? "–" : duration(elapsedMs),
          speed?.rows > 0 && `${roughly(speed.rows)} rows/s`,
        ],
  ];
  return { figures, share, isRunning: status === "running" };
}

function drawFigures({ figures, share, isRunning }) {
  const figure = ([label, value, note]) =>
    make("div", make("dt", label), make("dd", value), note && make("dd.quiet", note));
  return [make("dl.figures", figures.map(figure)), isRunning && progressBar(share)];
}

function drawNotices({ status, error, warnings }) {
  const notice = (tone, label, { code, message }) =>
    make(`p.notice.${tone}`, make("strong", { title: code }, label), " ", visible(message));
  return [
    error && notice("failed", status === "failed" ? "Error" : "Last attempt", error),
    warnings.map((warning) => notice("warned", "Warning", warning)),
  ];
}

function drawOutputs({ id, status, outputs, rejectsTo, rejected, files }) {
  const line = (key, kind, address, note, bytes) => {
    const file = files.find((each) => each.key === key);
    const save = () => download(`${jobPath(id)}/files/${key}`, file.name);
    return make(
      "li",
      make("span.kind", kind),
      drawAddress(address),
      make("span.quiet", joined(note, (file || bytes > 0) && size(file?.sizeBytes ?? bytes))),
      file && button("Download", save, `Download ${file.name}`),
    );
  };
  const pending = status === "failed" || status === "cancelled" ? "not written" : "appears when done";
  const lines = outputs.map(({ to, format, rows, bytes }, index) => {
    const isVisible = status === "done" || format === "kafka";
    return line(String(index), format, to, isVisible ? counted(rows, "row") : pending, bytes);
  });
  if (rejectsTo) lines.push(line("rejects", "rejects", rejectsTo, status === "done" && counted(rejected, "row")));
  return [heading("Outputs"), make("ul.outputs", lines)];
}

function drawAddress(address) {
  const name = nameOf(address);
  return make("span.address", make("span.quiet", visible(address).slice(0, -name.length)), name);
}

function drawRejects({ count, first }) {
  if (first.length === 0) return undefined;
  const rows = first.map(({ line, column, message, raw }) => [
    line,
    [
      make("p", column !== null && make("strong", visible(column), ": "), visible(message)),
      raw && make("pre", visible(raw)),
    ],
  ]);
  return [heading("Rejects", firstOf(first.length, count)), lineTable("Rejects", rows)];
}

function drawSkipped({ lines, blankLines, first }) {
  if (lines + blankLines === 0) return undefined;
  const rows = first.map(({ line, reason, text }) => [line, [make("p", capital(reason)), make("pre", visible(text))]]);
  const note = joined(lines > 0 && firstOf(first.length, lines), blankLines > 0 && `${number(blankLines)} blank`);
  return [heading("Skipped lines", note), rows.length > 0 && lineTable("Skipped lines", rows)];
}

function drawReading({ read, detected }) {
  const settings = Object.entries(read);
  const group = (title, chosen) =>
    chosen.length > 0 && [
      heading(title),
      make(
        "ul.chips",
        chosen.map(([key, value]) => make("li", make("span.quiet", key), " ", settingText(value))),
      ),
    ];
  return [
    group(
      "Detected",
      settings.filter(([key]) => detected.includes(key)),
    ),
    group(
      "Given",
      settings.filter(([key]) => !detected.includes(key)),
    ),
  ];
}

function settingText(value) {
  if (value === null || value === "") return "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  const isPlain = typeof value === "string" && /^\S(.*\S)?$/.test(value);
  return CHARACTER_NAMES.get(value) ?? visible(isPlain ? value : JSON.stringify(value));
}

function drawColumns(columns) {
  if (columns.length === 0) return undefined;
  const shown = columns.slice(0, MAX_COLUMNS_SHOWN);
  const chip = ({ name, type = "text", from, dateOrder }) =>
    make(
      "li",
      visible(name),
      " ",
      make("span.type", joined(type, dateOrder)),
      from && make("span.quiet", ` from ${visible(from)}`),
    );
  const note = joined(
    firstOf(shown.length, columns.length),
    columns.some(({ inferred }) => inferred) && "types inferred",
  );
  return [heading("Columns", note), make("ul.chips", shown.map(chip))];
}

function heading(title, note) {
  return make("h3", title, note && [" ", make("span.quiet", note)]);
}

function firstOf(shown, count) {
  return shown > 0 && shown < count ? `the first ${shown} of ${number(count)}` : number(count);
}

function lineTable(label, rows) {
  const head = make(
    "thead",
    make(
      "tr",
      ["Line", "Reason"].map((name) => make("th", { scope: "col" }, name)),
    ),
  );
  const body = make(
    "tbody",
    rows.map((cells) =>
      make(
        "tr",
        cells.map((cell) => make("td", cell)),
      ),
    ),
  );
  return make("div.lines", { tabIndex: 0, role: "group", ariaLabel: label }, make("table", head, body));
}

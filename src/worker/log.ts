import { pino } from "pino";
import { codeOf, messageOf, printable } from "../errors.js";
import type { Log } from "../triggers/intake.js";
import type { Settings } from "./config/settings.js";

const REPEAT_MS = 30_000;
const LABELS: Record<string, string> = { warn: "warning: ", error: "error: ", debug: "debug: " };

/** The log on standard error: JSON lines, or lines for people. */
export function openLog({ level = "info", format = process.stderr.isTTY ? "text" : "json" }: Settings["log"]): Log {
  return pino(
    { level, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    { write: (json) => void process.stderr.write(format === "json" ? json : readable(json)) },
  );
}

function readable(json: string): string {
  const { level = "", msg = "", job } = JSON.parse(json) as Record<string, string | undefined>;
  const id = job === undefined || msg.includes(job) ? "" : ` [${job}]`;
  return `${new Date().toTimeString().slice(0, 8)} ${LABELS[level] ?? ""}${printable(msg + id)}\n`;
}

/** Warns of a service's faults. One that keeps coming, as all do while it is away, is logged now and then. */
export function faultLogger(log: Log): (error: unknown, fields?: object) => void {
  const recent = new Set<string>();
  return (error, fields) => {
    const message = messageOf(error);
    if (recent.has(message)) return;
    recent.add(message);
    setTimeout(() => recent.delete(message), REPEAT_MS).unref();
    log.warn({ ...fields, code: codeOf(error) }, message);
  };
}

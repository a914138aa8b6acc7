import { expect, it, onTestFinished, vi } from "vitest";
import { ProgressBar } from "../../src/cli/progress-bar.js";

/** What a job that reads 1 MB of 4 in a second, and then warns, puts on standard error. */
function drawnOn(terminal) {
  const written = [];
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const stderr = { ...terminal, write: (text) => written.push(text) };
  const spy = vi.spyOn(process, "stderr", "get").mockReturnValue(stderr);
  const bar = new ProgressBar();
  bar.show({ rows: { written: 0, rejected: 0 }, readBytes: 0, totalBytes: 4e6 });
  vi.advanceTimersByTime(1000);
  bar.show({ rows: { written: 12_000, rejected: 1 }, readBytes: 1e6, totalBytes: 4e6 });
  bar.print("warning: Slow.");
  spy.mockRestore();
  return written.join("");
}

it("is one line on a terminal, erased before anything else is printed", () => {
  const line = "██████░░░░░░░░░░░░░░░░░░ 25%  12,000 rows  1 reject  1.0 MB/s";
  expect(drawnOn({ isTTY: true, columns: 80 })).toBe(`\r\x1b[K${line}\r\x1b[Kwarning: Slow.\n`);
  expect(drawnOn({ isTTY: true, columns: 30 })).toBe(`\r\x1b[K${line.slice(0, 29)}\r\x1b[Kwarning: Slow.\n`);
});

it("is not drawn into a pipe", () => expect(drawnOn({ isTTY: false })).toBe("warning: Slow.\n"));

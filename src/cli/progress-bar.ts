import type { TaskProgress } from "../job/context.js";
import { counted, formatBytes } from "../worker/display.js";

const REDRAW_MS = 100;
const BAR_WIDTH = 24;
const ERASE_LINE = "\r\x1b[K";

/** One line of progress on standard error, if that is a terminal. A job that ends quickly never shows it. */
export class ProgressBar {
  #first: { atMs: number; readBytes: number } | undefined;
  #drawnAtMs = 0;
  #isShown = false;

  show({ rows, readBytes, totalBytes }: TaskProgress): void {
    if (!process.stderr.isTTY) return;
    const nowMs = performance.now();
    this.#first ??= { atMs: nowMs, readBytes };
    if (nowMs - Math.max(this.#drawnAtMs, this.#first.atMs) < REDRAW_MS) return;
    this.#drawnAtMs = nowMs;
    this.#isShown = true;
    const share = totalBytes ? Math.min(1, readBytes / totalBytes) : undefined;
    const bytesPerSecond = ((readBytes - this.#first.readBytes) * 1000) / (nowMs - this.#first.atMs);
    const parts = [
      share === undefined
        ? formatBytes(readBytes)
        : `${"█".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░")} ${Math.floor(share * 100)}%`,
      counted(rows.written, "row"),
      ...(rows.rejected > 0 ? [counted(rows.rejected, "reject")] : []),
      `${formatBytes(Math.max(0, bytesPerSecond))}/s`,
    ];
    process.stderr.write(ERASE_LINE + parts.join("  ").slice(0, (process.stderr.columns || 80) - 1));
  }

  print(line: string): void {
    this.clear();
    process.stderr.write(`${line}\n`);
  }

  clear(): void {
    if (this.#isShown) process.stderr.write(ERASE_LINE);
    this.#isShown = false;
  }
}

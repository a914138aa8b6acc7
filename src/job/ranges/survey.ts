import { rowTooLong } from "../../csv/scan-rules.js";
import { ScanStop } from "../../kernel/abi.js";
import { Kernel } from "../../kernel/kernel.js";
import { Scanner } from "../../kernel/scanner.js";
import { FOOTER_BYTES } from "../input/block.js";
import type { Source } from "../input/source.js";
import { rulesOf } from "../input/text-blocks.js";
import type { ReadingPlan } from "../plan/plan.js";
import type { Position } from "../position.js";

/** Whole rows, from `start` to the row boundary at `endBytes`, or to the input's end. */
export interface Range {
  start: Position;
  endBytes?: number;
}

/** If a row starts at `startBytes`: the first row boundary at or after the next cut, and what lies between. */
export interface Run {
  startBytes: number;
  endBytes: number;
  lines: number;
  rows: number;
}

/** The runs from each place where a range's first row is likely to start. */
export type Survey = Run[];

const CR = 0x0d;
const LF = 0x0a;

/**
 * Surveys from one cut to the next, knowing nothing of what came before. Just after the first line break the scanner
 * is either at a row's start or inside quotes, so both are followed, in one read.
 */
export async function surveyRange(
  source: Source,
  plan: ReadingPlan,
  cutBytes: number,
  nextCutBytes: number,
): Promise<Survey> {
  const isFirst = cutBytes === plan.input.start.offsetBytes + plan.input.start.skipBytes;
  const lineStart = isFirst ? cutBytes : await nextLineStart(source, cutBytes, nextCutBytes);
  if (lineStart === undefined) return [];
  const { quote } = plan.input.dialect!;
  const surveyors = [new Surveyor(plan, lineStart, nextCutBytes)];
  if (!isFirst && quote !== null) surveyors.push(new Surveyor(plan, lineStart, nextCutBytes, quote));
  await follow(source, lineStart, surveyors);
  return surveyors.flatMap(({ run }) => run ?? []);
}

/**
 * Chains the surveys into exact ranges. Each range starts where the last ended. Damaged quoting can put that at
 * neither place that its survey tried, and then it is surveyed again from there: nothing is guessed.
 */
export async function chainSurveys(
  source: Source,
  plan: ReadingPlan,
  cuts: number[],
  surveys: Survey[],
): Promise<Range[]> {
  const lastStartBytes = source.object.sizeBytes! - (plan.input.footerSample ? FOOTER_BYTES : 1);
  const ranges: Range[] = [];
  let start = { ...plan.input.start, offsetBytes: cuts[0]!, skipBytes: 0 };
  for (const [index, nextCutBytes] of cuts.slice(1).entries()) {
    if (start.offsetBytes >= nextCutBytes) continue;
    const known = surveys[index]!.find(({ startBytes }) => startBytes === start.offsetBytes);
    const { endBytes, lines, rows } = known ?? (await surveyFrom(source, plan, start, nextCutBytes));
    if (endBytes > lastStartBytes) break;
    ranges.push({ start, endBytes });
    start = { offsetBytes: endBytes, skipBytes: 0, line: start.line + lines, row: start.row + rows };
  }
  return [...ranges, { start }];
}

async function surveyFrom(source: Source, plan: ReadingPlan, start: Position, nextCutBytes: number): Promise<Run> {
  const surveyor = new Surveyor(plan, start.offsetBytes, nextCutBytes);
  await follow(source, start.offsetBytes, [surveyor]);
  if (!surveyor.run) throw rowTooLong(start.line + surveyor.lines, plan.limits.maxRowBytes);
  return surveyor.run;
}

async function follow(source: Source, startBytes: number, surveyors: Surveyor[]): Promise<void> {
  for await (const chunk of source.read(startBytes)) {
    for (const surveyor of surveyors) surveyor.take(chunk, false);
    if (surveyors.every(({ hasEnded }) => hasEnded)) return;
  }
  for (const surveyor of surveyors) surveyor.take(new Uint8Array(), true);
}

/** The first offset from a cut on that comes just after a line break, if there is one before the next cut. */
async function nextLineStart(source: Source, cutBytes: number, nextCutBytes: number): Promise<number | undefined> {
  let offsetBytes = cutBytes - 1;
  let previous = 0;
  for await (const chunk of source.read(offsetBytes, nextCutBytes)) {
    for (const byte of chunk) {
      if (previous === LF || (previous === CR && byte !== LF)) return offsetBytes;
      previous = byte;
      offsetBytes++;
    }
  }
  return undefined;
}

/** Counts rows and lines under one assumption about where they start. */
class Surveyor {
  /** Absent if it met a row too long to read. */
  run: Run | undefined;
  hasEnded = false;
  lines = 0;
  readonly #kernel = Kernel.acquire();
  readonly #scanner: Scanner;
  readonly #nextCutBytes: number;
  #startBytes: number | undefined;
  #offsetBytes: number;
  #rows = 0;
  #wantedBytes = 0;

  /** Given a quote, it assumes that a quoted field is open, and starts counting after the row that holds it. */
  constructor(plan: ReadingPlan, lineStart: number, nextCutBytes: number, openQuote?: string) {
    this.#scanner = new Scanner(this.#kernel, rulesOf(plan));
    this.#nextCutBytes = nextCutBytes;
    this.#offsetBytes = lineStart - (openQuote?.length ?? 0);
    if (openQuote === undefined) this.#startBytes = lineStart;
    else this.#scanner.append(Buffer.from(openQuote));
  }

  take(chunk: Uint8Array, isLast: boolean): void {
    if (this.hasEnded) return;
    const scanner = this.#scanner;
    scanner.append(chunk);
    if (scanner.pendingBytes < this.#wantedBytes && !isLast) return;
    if (this.#startBytes === undefined && this.#pass(isLast, 1) === ScanStop.Full) {
      this.#startBytes = this.#offsetBytes;
      this.lines = this.#rows = 0;
    }
    const startBytes = this.#startBytes;
    const stop = startBytes === undefined ? scanner.stop : this.#pass(isLast, this.#nextCutBytes - this.#offsetBytes);
    // An unfinished row is scanned again from its start. Doubling it first keeps that linear.
    this.#wantedBytes = scanner.pendingBytes * 2;
    if (stop === ScanStop.Drained && !isLast) return;
    if (stop !== ScanStop.RowTooLong && startBytes !== undefined) {
      this.run = { startBytes, endBytes: this.#offsetBytes, lines: this.lines, rows: this.#rows };
    }
    this.hasEnded = true;
    this.#kernel.release();
  }

  #pass(isLast: boolean, enoughBytes: number): ScanStop {
    const scanner = this.#scanner;
    scanner.survey(isLast, Math.max(0, enoughBytes));
    this.#offsetBytes += scanner.passedBytes;
    this.lines += scanner.lines;
    this.#rows += scanner.rows;
    scanner.discard();
    return scanner.stop;
  }
}

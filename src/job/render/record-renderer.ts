import type { Kernel } from "../../kernel/kernel.js";
import { Region } from "../../kernel/region.js";
import { constantCells, type Table } from "../../kernel/table.js";
import type { Block } from "../input/block.js";
import type { TopicOutput } from "../plan/plan.js";
import type { Tally } from "../tally.js";
import { ObjectStyle } from "./json-renderer.js";
import type { Piece, Refuse, Renderer, Spool } from "./renderer.js";

const JOB_HEADER = "rowmill-job";
const ROW_HEADER = "rowmill-row";

/** Larger batches are no faster, whatever the topic allows. */
const MAX_RUN_BYTES = 1 << 20;
/** At most what a record's lengths, deltas and row number take, and what its entry in the stage does. */
const MAX_FRAMING_BYTES = 40;
const CHAIN_BYTES = 8;
/** The stage's offset 0 means "none". */
const FIRST_OFFSET = 16;

/** Kafka records: a JSON value, an optional key, and headers that give the job and the row's number. */
export class RecordRenderer implements Renderer {
  readonly #kernel: Kernel;
  readonly #output: TopicOutput;
  readonly #style: ObjectStyle;
  readonly #headers: number;
  readonly #overheadBytes: number;
  /** Keeps the jobs of many small files from all choosing one partition. */
  readonly #jobSeed: number;
  readonly #chains: number;
  readonly #stage: Region;
  readonly #out: Region;
  #stagedBytes = FIRST_OFFSET;

  constructor(kernel: Kernel, output: TopicOutput, names: string[], jobId: string) {
    const headers = encodeHeaders(jobId);
    this.#kernel = kernel;
    this.#output = output;
    this.#style = new ObjectStyle(kernel, names, "", output.largeNumbersAsStrings);
    this.#headers = constantCells(kernel, [headers]);
    this.#overheadBytes = headers.length + MAX_FRAMING_BYTES;
    this.#jobSeed = Buffer.from(jobId).reduce((hash, byte) => (hash * 31 + byte) % 65_521, 0);
    this.#chains = kernel.allocate(output.partitions * CHAIN_BYTES);
    kernel.bytes.fill(0, this.#chains, this.#chains + output.partitions * CHAIN_BYTES);
    this.#stage = new Region(kernel);
    this.#out = new Region(kernel);
  }

  screen(table: Table, refuse: Refuse): void {
    const { maxRecordsBytes, keyColumn } = this.#output;
    const mostBytes = this.#mostBytes(table.textBytes, 1);
    if (mostBytes <= maxRecordsBytes) return;
    const start = this.#out.reserve(mostBytes);
    this.#style.select(table);
    for (let row = 0; row < table.rowCount; row++) {
      if (table.isDropped(row)) continue;
      const valueBytes = (this.#kernel.exports.renderJson(row, row + 1, start) >>> 0) - start;
      const sizeBytes =
        valueBytes + (keyColumn === undefined ? 0 : table.lengthBytes(row, keyColumn)) + this.#overheadBytes;
      if (sizeBytes <= maxRecordsBytes) continue;
      const message = `As a record the row takes ${sizeBytes} bytes, and a batch of the topic has room for ${maxRecordsBytes}. Raise its max.message.bytes.`;
      refuse(row, { code: "record_too_large", message });
    }
  }

  render(table: Table, _spool: Spool, _tally: Tally, { start }: Block): void {
    const { keyColumn = -1, partitions } = this.#output;
    const spare = sparePartition(this.#jobSeed + start.row, partitions);
    this.#stage.reserve(this.#stagedBytes + this.#mostBytes(table.textBytes, table.rowCount), this.#stagedBytes);
    this.#style.select(table);
    this.#select();
    this.#stagedBytes =
      this.#kernel.exports.stageRecords(table.rowCount, this.#stagedBytes, keyColumn, partitions, spare) >>> 0;
  }

  finish(spool: Spool, { start }: Block): Piece[] {
    const { exports } = this.#kernel;
    const runBytes = Math.min(this.#output.maxRecordsBytes, MAX_RUN_BYTES);
    // A run's first record is packed whatever its size.
    const out = this.#out.reserve(Math.max(runBytes, this.#stagedBytes + this.#overheadBytes));
    this.#select();
    for (let partition = 0; partition < this.#output.partitions; partition++) {
      for (let end; (end = exports.packRun(partition, out, runBytes, start.row) >>> 0) > out;) {
        spool.add(this.#kernel.bytes.subarray(out, end), exports.packedCount.value, partition, true);
      }
    }
    this.#stagedBytes = FIRST_OFFSET;
    return spool.pieces();
  }

  #mostBytes(textBytes: number, rowCount: number): number {
    return this.#style.mostBytes(textBytes, rowCount) + textBytes + rowCount * this.#overheadBytes;
  }

  #select(): void {
    this.#kernel.exports.setRecordOutput(this.#stage.address, this.#chains, this.#headers);
  }
}

/** A block's rows with no key stay together, as with a Java client's sticky partitioner, and blocks are spread. */
function sparePartition(seed: number, partitions: number): number {
  const GOLDEN_RATIO = 0.6180339887498949;
  return Math.floor(((seed * GOLDEN_RATIO) % 1) * partitions);
}

/** The count, the first header, and the second's name. Each number is a one-byte zigzag varint. */
function encodeHeaders(jobId: string): Buffer {
  const sized = (text: string): number[] => [text.length * 2, ...Buffer.from(text)];
  return Buffer.from([2 * 2, ...sized(JOB_HEADER), ...sized(jobId), ...sized(ROW_HEADER)]);
}

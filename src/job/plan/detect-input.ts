import type { Warning } from "../../errors.js";
import { sniffJson } from "../../json/sniff.js";
import type { Limits } from "../../limits.js";
import { bufferOf } from "../../stream/byte-views.js";
import { loadCodec } from "../../text/codec.js";
import { detectEncoding } from "../../text/detect-encoding.js";
import type { Source } from "../input/source.js";
import { takeSample, unpack } from "../input/unpack.js";
import type { JobSpec, ReadSpec } from "../spec/job-spec.js";
import { detectCsv } from "./detect-csv.js";
import { detectPacking } from "./detect-packing.js";
import { detectObjects, detectRowsTable } from "./detect-rows.js";
import type { DetectedTable } from "./detect-table.js";
import type { Packing } from "./plan.js";
import { countLeadingNotes, passLines } from "./text-top.js";

const SAMPLE_BYTES = 1 << 20;
const UTF8_MARK = Buffer.from("\ufeff");

/** The start of the text, as UTF-8. */
export interface TextSample {
  bytes: Buffer;
  complete: boolean;
  /** How much of it is byte-order marks. */
  markBytes: number;
}

/** Works out what an object holds, layer by layer, keeping whatever the spec gives. */
export async function detectInput(
  source: Source,
  spec: Omit<JobSpec, "outputs">,
  limits: Limits,
): Promise<DetectedTable> {
  const read = spec.read ?? {};
  const { isWorkbook, ...packed } = await detectPacking(source, read, limits);
  if (isWorkbook) {
    const start = { offsetBytes: 0, skipBytes: 0, line: 1, row: 1 };
    return detectRowsTable(source, { ...packed, format: "xlsx", range: read.range, start }, spec, limits);
  }
  const { packing, sample, warnings } = await detectText(source, packed, read, limits);
  const top =
    read.skipLines === undefined
      ? passLines(sample, countLeadingNotes(sample.bytes.subarray(sample.markBytes)), "a note above the data")
      : passLines(sample, read.skipLines);
  const format =
    read.format ?? (read.delimiter === undefined ? sniffJson(sample.bytes.subarray(top.offsetBytes)) : undefined);
  const table =
    format === "json" || format === "ndjson"
      ? await detectObjects(source, { ...packing, format }, top, spec, limits)
      : await detectCsv(source, packing, sample, spec, limits);
  return { ...table, warnings: [...warnings, ...table.warnings] };
}

async function detectText(
  source: Source,
  packed: Packing,
  read: ReadSpec,
  limits: Limits,
): Promise<{ packing: Packing; sample: TextSample; warnings: Warning[] }> {
  const { bytes: stored, complete } = await takeSample(unpack(source, packed, limits), SAMPLE_BYTES);
  const {
    encoding,
    markBytes: storedMarkBytes,
    warnings,
  } = await detectEncoding(stored, { complete, given: read.encoding });
  const codec = loadCodec(encoding);
  const decode = (bytes: Uint8Array) => codec.toUtf8(bytes, read.invalidBytes === "replace" ? "replace" : "mark");
  const text = decode(complete ? stored : stored.subarray(0, codec.wholeLength(stored)));
  const bytes = bufferOf(text);
  let markBytes = decode(stored.subarray(0, storedMarkBytes)).length;
  while (bytes.subarray(markBytes, markBytes + UTF8_MARK.length).equals(UTF8_MARK)) markBytes += UTF8_MARK.length;
  return {
    packing: { ...packed, encoding, invalidBytes: read.invalidBytes },
    sample: { bytes, complete, markBytes },
    warnings,
  };
}

/** `rowmill/json`: JSON rendered straight to bytes, and read as a stream with every digit kept. */
export { ExactNumber } from "./exact-number.js";
export { JsonFragment, type JsonInput, renderJson, type RenderOptions } from "./render.js";
export {
  type BadLine,
  type JsonSource,
  type JsonValue,
  type NdjsonOptions,
  readJsonArray,
  readJsonValues,
  readNdjson,
  type ReadOptions,
} from "./value-reader.js";
export { writeJsonArray, writeNdjson } from "./value-writer.js";

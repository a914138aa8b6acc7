// rowmill/stream: sources, pipes and sinks over AsyncIterable. The reader sets the pace, and memory is constant.
export { RowmillError } from "../errors.js";
export {
  atMostBytes,
  byteLines,
  countBytes,
  dropBytes,
  dropBytesWhile,
  exactlyBytes,
  rebuffer,
  takeBytes,
  takeBytesWhile,
  toBuffer,
} from "./bytes.js";
export { compose, pipe, run, type RunOptions } from "./compose.js";
export { Cursor, withCursor } from "./cursor.js";
export {
  type FileOrHandle,
  fromFile,
  type ReadFileOptions,
  spool,
  teeToFile,
  toFile,
  type WriteFileOptions,
} from "./files.js";
export { betweenFlushes, type Flush, FLUSH } from "./flush.js";
export { batch, groupAdjacent, repeatSink, runLengths } from "./grouping.js";
export {
  beforeEach,
  drop,
  dropWhile,
  filter,
  flatMap,
  intersperse,
  map,
  mapAccumulate,
  prepend,
  take,
  takeWhile,
  tap,
} from "./pipes.js";
export {
  type Ask,
  chainVendors,
  type JobRequest,
  type Relay,
  type RequestJob,
  requestsOf,
  serve,
  type Vendor,
} from "./requests.js";
export { drain, first, fold, forEach, toArray } from "./sinks.js";
export { append, from, fromEffect, iterate, range, unfold, withResource } from "./sources.js";
export type { Awaitable, Pipe, Sink, Source } from "./types.js";
export { zip, zipPipes, zipSinks } from "./zip.js";

import { addAbortSignal, type Readable } from "node:stream";
import { RowmillError } from "../errors.js";
import type { ByteRange } from "../job/storage.js";
import { abortScope } from "./abort-scope.js";
import { within } from "./byte-range.js";
import { unavailable } from "./faults.js";
import { backOff } from "./retry.js";

export const DEFAULT_STALL_TIMEOUT_MS = 30_000;

export interface Reply {
  body: Readable;
  /** Where in the object the body starts: the offset asked for, or 0 from a server that has no ranges. */
  startBytes: number;
  /** The body may end before the range does only where the object's size is unknown. */
  isSizeUnknown?: boolean;
  /** Sees each chunk of the body, skipped or not, and then `undefined` at its end. It may throw. */
  check?: (chunk: Uint8Array | undefined) => void;
}

export interface Remote {
  address: string;
  stallTimeoutMs: number;
  /** Makes one attempt to get the rest of the range, of the right version. */
  open(rest: Required<ByteRange>, signal: AbortSignal): Promise<Reply>;
}

/** A range over the network, reopened where it stopped after a cut or a stall. A paused consumer is not a stall. */
export async function* download(
  remote: Remote,
  range: Required<ByteRange>,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const rest = { ...range };
  for (let failures = 0; rest.startBytes < rest.endBytes; failures++) {
    try {
      for await (const chunk of attempt(remote, { ...rest }, signal)) {
        rest.startBytes += chunk.length;
        failures = 0;
        yield chunk;
      }
      return;
    } catch (error) {
      await backOff(error, failures, signal);
    }
  }
}

async function* attempt(remote: Remote, rest: Required<ByteRange>, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const { address, stallTimeoutMs } = remote;
  const scope = abortScope(signal);
  let isWaiting = true;
  const timer = setTimeout(() => {
    if (isWaiting) scope.end(unavailable(address, `nothing arrived for ${stallTimeoutMs / 1000} s`));
  }, stallTimeoutMs).unref();

  try {
    const { body, startBytes, isSizeUnknown, check } = await remote.open(rest, scope.signal);
    let offsetBytes = startBytes;
    for await (const chunk of addAbortSignal(scope.signal, body) as AsyncIterable<Uint8Array>) {
      if (startBytes > rest.startBytes) throw unavailable(address, "the server sent another range than was asked for");
      check?.(chunk);
      const wanted = within(chunk, offsetBytes, rest);
      offsetBytes += chunk.length;
      isWaiting = false;
      if (wanted.length > 0) yield wanted;
      // A body that ends with the range is read to its end, which keeps the connection for the next request.
      if (offsetBytes > rest.endBytes) return;
      isWaiting = true;
      timer.refresh();
    }
    check?.(undefined);
    if (offsetBytes < rest.endBytes && !isSizeUnknown) throw unavailable(address, "the download ended early");
  } catch (error) {
    scope.signal.throwIfAborted();
    throw error instanceof RowmillError ? error : unavailable(address, "the download was cut off", error);
  } finally {
    clearTimeout(timer);
    scope.end();
  }
}

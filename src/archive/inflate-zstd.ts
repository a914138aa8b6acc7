// The reference zstd decoder, as the zstddec package compiles it to WebAssembly. The package's own wrapper ignores the
// decoder's errors and shares one heap that never shrinks, so each input gets an instance, called through the C API.
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { setImmediate } from "node:timers/promises";
import { RowmillError } from "../errors.js";
import { corruptInput, CUT_SHORT, type InflatedPiece } from "./inflater.js";

interface Zstd {
  memory: { buffer: ArrayBuffer };
  malloc(sizeBytes: number): number;
  ZSTD_createDCtx(): number;
  /** Zero at the end of a frame, positive inside one, and a negated error code on failure. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

declare const WebAssembly: {
  compile(binary: Uint8Array): Promise<object>;
  instantiate(module: object, imports: object): Promise<{ exports: Zstd }>;
};

const BUFFER_BYTES = 1024 * 1024;
/** From zstd_errors.h. */
const WINDOW_TOO_LARGE = -16;
const REASONS: Record<number, string> = {
  [-10]: "it holds something that is not a frame",
  [-22]: "its checksum does not match",
  [-32]: "it needs a dictionary",
};

let compiled: Promise<object> | undefined;

/** The package, whose version is pinned, holds the module as one base64 string; "AGFzbQ" is its magic number. */
async function compile(): Promise<object> {
  const script = await readFile(createRequire(import.meta.url).resolve("zstddec/stream"), "latin1");
  return WebAssembly.compile(Buffer.from(/AGFzbQ[\w+/=]+/.exec(script)?.[0] ?? "", "base64"));
}

async function instantiate(): Promise<Zstd> {
  compiled ??= compile();
  const imports = { env: { emscripten_notify_memory_growth: () => {} } };
  return (await WebAssembly.instantiate(await compiled, imports)).exports;
}

/** A ZSTD_inBuffer or ZSTD_outBuffer: a pointer, a size and a position, of 32 bits each. */
class ZstdBuffer {
  readonly address: number;
  readonly #dataAddress: number;
  readonly #zstd: Zstd;

  constructor(zstd: Zstd) {
    this.#zstd = zstd;
    this.address = zstd.malloc(12);
    this.#dataAddress = zstd.malloc(BUFFER_BYTES);
  }

  get position(): number {
    return new DataView(this.#zstd.memory.buffer).getUint32(this.address + 8, true);
  }

  rewind(sizeBytes: number): void {
    const fields = new DataView(this.#zstd.memory.buffer, this.address);
    [this.#dataAddress, sizeBytes, 0].forEach((value, index) => fields.setUint32(index * 4, value, true));
  }

  /** Valid until the next call into the decoder, which may move its memory. */
  bytes(length: number): Uint8Array {
    return new Uint8Array(this.#zstd.memory.buffer, this.#dataAddress, length);
  }
}

export async function* inflateZstd(source: AsyncIterable<Uint8Array>): AsyncIterable<InflatedPiece> {
  const zstd = await instantiate();
  const context = zstd.ZSTD_createDCtx();
  const input = new ZstdBuffer(zstd);
  const output = new ZstdBuffer(zstd);
  let consumedBytes = 0;
  let isAtFrameEnd = false;
  for await (const chunk of source) {
    for (let start = 0; start < chunk.length; start += BUFFER_BYTES) {
      const slice = chunk.subarray(start, start + BUFFER_BYTES);
      input.bytes(slice.length).set(slice);
      input.rewind(slice.length);
      do {
        output.rewind(BUFFER_BYTES);
        const status = zstd.ZSTD_decompressStream(context, output.address, input.address);
        if (status < 0) throw errorOf(status);
        isAtFrameEnd = status === 0;
        yield { bytes: output.bytes(output.position), consumedBytes: consumedBytes + input.position };
        // A little input can give much output, and timers must still run.
        if (output.position === BUFFER_BYTES) await setImmediate();
      } while (input.position < slice.length || (output.position === BUFFER_BYTES && !isAtFrameEnd));
      consumedBytes += slice.length;
    }
  }
  if (!isAtFrameEnd) throw corruptInput("zstd", CUT_SHORT);
}

function errorOf(status: number): RowmillError {
  if (status !== WINDOW_TOO_LARGE) return corruptInput("zstd", REASONS[status] ?? `decoder error ${-status}`);
  return new RowmillError(
    "inflation_limit",
    "The zstd data asks for a window of more than 128 MiB, which is refused whatever limits.maxInflation is. " +
      "Compress it again with --long=27 or less.",
  );
}

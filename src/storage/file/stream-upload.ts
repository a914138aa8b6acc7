// Outputs that take bytes as they come and cannot be renamed over: standard output, pipes and devices.
import { constants, createWriteStream, openSync } from "node:fs";
import type { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../../errors.js";
import type { SavedUpload, StoredObject, Upload, UploadTarget } from "../../job/storage.js";
import { uploadLost } from "../faults.js";
import { explained } from "./file-faults.js";
import { readFile } from "./read-file.js";

interface StreamState {
  sizeBytes: number;
  isSealed: boolean;
}

/** How many bytes of an output its stream has taken, over all attempts. */
export interface Progress {
  sentBytes: number;
}

const ignore = (): void => {};

export class StreamUpload implements Upload {
  readonly #address: string;
  readonly #stream: Writable | undefined;
  readonly #progress: Progress;
  readonly #signal: AbortSignal | undefined;
  #sizeBytes: number;

  private constructor(
    address: string,
    stream: Writable | undefined,
    sizeBytes: number,
    progress: Progress,
    signal?: AbortSignal,
  ) {
    this.#address = address;
    this.#stream = stream?.off("error", ignore).on("error", ignore); // Each write hears of its own error.
    this.#sizeBytes = sizeBytes;
    this.#progress = progress;
    this.#signal = signal;
  }

  /** Bytes below `progress` are passed over, so that another attempt in the same process repeats nothing. */
  static async open(
    { address }: UploadTarget,
    kind: "stdout" | "pipe" | "device",
    { saved, progress, signal }: { saved?: SavedUpload; progress: Progress; signal?: AbortSignal },
  ): Promise<StreamUpload> {
    const { sizeBytes = 0, isSealed = false } = (saved?.state ?? {}) as Partial<StreamState>;
    if (isSealed) return new StreamUpload(address, undefined, sizeBytes, progress);
    if (sizeBytes > progress.sentBytes) throw uploadLost(address, "went to a stream, which cannot be resumed");
    const stream =
      kind === "stdout"
        ? process.stdout
        : kind === "pipe"
          ? await openPipe(address, signal)
          : createWriteStream("", { fd: openSync(address, constants.O_WRONLY) });
    return new StreamUpload(address, stream, sizeBytes, progress, signal);
  }

  async write(bytes: Uint8Array): Promise<void> {
    const [stream, signal] = [this.#stream, this.#signal];
    if (!stream) throw new Error("The upload is sealed.");
    signal?.throwIfAborted();
    const fresh = bytes.subarray(Math.max(this.#progress.sentBytes - this.#sizeBytes, 0));
    this.#sizeBytes += bytes.length;
    this.#progress.sentBytes += fresh.length;
    if (fresh.length === 0) return;

    let abort = ignore;
    const taken = new Promise<void>((resolve, reject) => {
      signal?.addEventListener("abort", (abort = () => reject(signal.reason as Error)));
      stream.write(fresh, (error) => (error ? reject(stream.errored ?? error) : resolve()));
    });
    await explained(this.#address, "written", () => taken).finally(() => signal?.removeEventListener("abort", abort));
  }

  async append(object: StoredObject): Promise<void> {
    for await (const chunk of readFile(object, { startBytes: 0 }, this.#signal)) await this.write(chunk);
  }

  save(): Promise<SavedUpload> {
    return Promise.resolve({ state: { sizeBytes: this.#sizeBytes, isSealed: false } satisfies StreamState });
  }

  seal(): Promise<SavedUpload> {
    return Promise.resolve({ state: { sizeBytes: this.#sizeBytes, isSealed: true } satisfies StreamState });
  }

  commit(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    if (this.#stream !== process.stdout) this.#stream?.destroy();
    return Promise.resolve();
  }
}

/** Waits for a reader by polling, as a blocking open could not be aborted. */
async function openPipe(path: string, signal?: AbortSignal): Promise<Writable> {
  const { Socket } = await import("node:net");
  for (;;) {
    signal?.throwIfAborted();
    try {
      return new Socket({ fd: openSync(path, constants.O_WRONLY | constants.O_NONBLOCK), readable: false });
    } catch (error) {
      if (codeOf(error) !== "ENXIO") throw error;
    }
    await sleep(20);
  }
}

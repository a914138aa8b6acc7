// The script of a thread that converts blocks. Buffers go back and forth, so that none is allocated for a block.
// A failure is left unhandled, which ends the thread and reaches its owner as an error.
import { parentPort, workerData } from "node:worker_threads";
import { Converter, type ConverterSetup } from "./converter.js";
import type { ThreadReply, ThreadRequest } from "./converter-thread.js";

const port = parentPort!;

async function answer(converter: Converter, { id, block, buffers }: ThreadRequest): Promise<void> {
  const converted = await converter.convert(block, buffers);
  const input = block.text.buffer as ArrayBuffer;
  port.postMessage({ id, converted, input } satisfies ThreadReply, [input, ...converted.buffers]);
}

void Converter.open(workerData as ConverterSetup).then((converter) => {
  port.on("message", (request: ThreadRequest) => void answer(converter, request));
  port.postMessage("ready" satisfies ThreadReply);
});

// The script of a thread that converts blocks. Buffers go back and forth, so that none is allocated for a block.
import { parentPort, workerData } from "node:worker_threads";
import { Converter, type ConverterSetup } from "./converter.js";
import type { ThreadReply, ThreadRequest } from "./converter-thread.js";

const port = parentPort!;
const converter = await Converter.open(workerData as ConverterSetup);

port.on("message", ({ id, block, buffers }: ThreadRequest) => {
  // A failure is left unhandled, which ends the thread and reaches its owner as an error.
  void converter.convert(block, buffers).then((converted) => {
    const input = block.text.buffer as ArrayBuffer;
    port.postMessage({ id, converted, input } satisfies ThreadReply, [input, ...converted.buffers]);
  });
});
port.postMessage("ready" satisfies ThreadReply);

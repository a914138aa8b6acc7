import { Kernel } from "./kernel.js";

/** Small enough to stay in the processor's cache between the copy and the sum. */
const STEP_BYTES = 32_768;

let summer: { kernel: Kernel; address: number } | undefined;

/** The CRC-32C of the parts, joined. */
export function crc32c(...parts: Uint8Array[]): number {
  if (!summer) {
    const kernel = Kernel.acquire();
    summer = { kernel, address: kernel.allocate(STEP_BYTES) };
  }
  const { kernel, address } = summer;
  let crc = 0;
  for (const part of parts) {
    for (let done = 0; done < part.length; done += STEP_BYTES) {
      const step = part.subarray(done, done + STEP_BYTES);
      kernel.bytes.set(step, address);
      crc = kernel.exports.crc32c(crc, address, step.length);
    }
  }
  return crc >>> 0;
}

import { promisify } from "node:util";
import { constants, crc32, deflateRaw, deflateRawSync, type ZlibOptions } from "node:zlib";

/** Raw deflate blocks that depend on nothing before them and end on a byte boundary, so pieces concatenate. */
export interface DeflatedPiece {
  bytes: Uint8Array;
  /** Of the plain bytes. */
  crc32: number;
  plainBytes: number;
}

/** An empty last block, which ends a run of pieces. */
export const FINAL_BLOCK: Uint8Array = Uint8Array.of(0x03, 0x00);

const deflateRawAsync = promisify(deflateRaw);

/** Deflates on the thread pool. `plain` must stay unchanged until this resolves. */
export async function deflatePiece(plain: Uint8Array, level: number): Promise<DeflatedPiece> {
  const deflating = deflateRawAsync(plain, optionsFor(plain, level));
  return { crc32: crc32(plain), plainBytes: plain.length, bytes: await deflating };
}

/** Deflates on this thread: for small pieces. */
export function deflatePieceSync(plain: Uint8Array, level: number): DeflatedPiece {
  return { crc32: crc32(plain), plainBytes: plain.length, bytes: deflateRawSync(plain, optionsFor(plain, level)) };
}

function optionsFor(plain: Uint8Array, level: number): ZlibOptions {
  // zlib comes back to the event loop whenever its output buffer fills, and waits there while the loop is busy.
  // Text deflates to well under half its size, so this buffer takes a piece in one step.
  return { level, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 1024 + Math.ceil(plain.length / 2) };
}

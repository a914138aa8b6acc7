import { loadCodec } from "../../text/codec.js";
import type { CsvOutput, JsonOutput, SheetOutput } from "../plan/plan.js";
import { CsvRenderer } from "../render/csv-renderer.js";
import { ARRAY_SEPARATOR } from "../render/json-renderer.js";
import { GZIP_LEVEL, type Piece } from "../render/renderer.js";

/**
 * What a file format puts before, between and after the pieces. It gives the bytes to write, and does no I/O.
 * One that is rebuilt from `state` goes on with the very same bytes.
 */
export interface Frame {
  readonly state: unknown;
  append(piece: Piece): Uint8Array[];
  finish(): Uint8Array[];
}

export interface TextFrameState {
  hasRows: boolean;
  /** Of all that has been deflated. */
  crc32: number;
  plainBytes: number;
}

interface TextParts {
  head: Uint8Array;
  separator: Uint8Array;
  tail: Uint8Array;
}

/** A `bare` frame has no head and no tail, so that what it frames can be one piece of a larger whole. */
export async function openFrame(
  output: JsonOutput | CsvOutput | SheetOutput,
  { names, bare, state }: { names: string[]; bare: boolean; state: unknown },
): Promise<Frame> {
  if (output.format === "xlsx") return workbookFrame(output, state);
  const parts = textParts(output, names);
  const saved = (state as TextFrameState | undefined) ?? { hasRows: false, crc32: 0, plainBytes: 0 };
  const none = new Uint8Array();
  return textFrame(
    bare ? { ...parts, head: none, tail: none } : parts,
    { ...saved },
    output.gzip ? await gzipPacking(bare) : PLAIN,
  );
}

function textParts(output: JsonOutput | CsvOutput, names: string[]): TextParts {
  const none = new Uint8Array();
  if (output.format === "json")
    return { head: Buffer.from("[\n"), separator: Buffer.from(ARRAY_SEPARATOR), tail: Buffer.from("\n]\n") };
  if (output.format !== "csv") return { head: none, separator: none, tail: none };
  const codec = loadCodec(output.encoding);
  const header = CsvRenderer.header(output, names, codec).bytes;
  return { head: Buffer.concat([output.bom ? codec.mark : none, header]), separator: none, tail: none };
}

interface TextPacking {
  start: Uint8Array[];
  pack(text: Uint8Array): Omit<Piece, "rows" | "part">;
  count(state: TextFrameState, piece: Omit<Piece, "rows" | "part">): void;
  end(state: TextFrameState): Uint8Array[];
}

const PLAIN: TextPacking = { start: [], pack: (bytes) => ({ bytes }), count: () => {}, end: () => [] };

/** One gzip member, whose deflate blocks are the pieces. */
async function gzipPacking(bare: boolean): Promise<TextPacking> {
  const { deflatePieceSync, FINAL_BLOCK } = await import("../../archive/deflate-piece.js");
  const { combineCrc32 } = await import("../../archive/crc32-combine.js");
  // Deflate, no name, no time, an unknown system.
  const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
  return {
    start: bare ? [] : [GZIP_HEADER],
    pack: (text) => deflatePieceSync(text, GZIP_LEVEL),
    count(state, { crc32 = 0, plainBytes = 0 }) {
      state.crc32 = combineCrc32(state.crc32, crc32, plainBytes);
      state.plainBytes += plainBytes;
    },
    end({ crc32, plainBytes }) {
      const trailer = Buffer.alloc(8);
      trailer.writeUInt32LE(crc32 >>> 0, 0);
      trailer.writeUInt32LE(plainBytes % 2 ** 32, 4);
      return bare ? [] : [FINAL_BLOCK, trailer];
    },
  };
}

function textFrame({ head, separator, tail }: TextParts, state: TextFrameState, packing: TextPacking): Frame {
  function counted(piece: Omit<Piece, "rows" | "part">): Uint8Array {
    packing.count(state, piece);
    return piece.bytes;
  }
  const packed = (text: Uint8Array): Uint8Array[] => (text.length > 0 ? [counted(packing.pack(text))] : []);
  const opening = (): Uint8Array[] => [...packing.start, ...packed(head)];
  return {
    get state() {
      return { ...state };
    },
    append(piece) {
      const before = state.hasRows ? packed(separator) : opening();
      state.hasRows = true;
      return [...before, counted(piece)];
    },
    finish: () => [...(state.hasRows ? [] : opening()), ...packed(tail), ...packing.end(state)],
  };
}

async function workbookFrame({ workbook }: SheetOutput, state: unknown): Promise<Frame> {
  const { WorkbookWriter } = await import("../../xlsx/workbook-writer.js");
  const writer = new WorkbookWriter(workbook, state as InstanceType<typeof WorkbookWriter>["state"] | undefined);
  return {
    get state() {
      return writer.state;
    },
    append: ({ bytes, crc32 = 0, plainBytes = 0, part, rows }) =>
      writer.append({ bytes, crc32, plainBytes }, part, rows),
    finish: () => writer.finish(),
  };
}

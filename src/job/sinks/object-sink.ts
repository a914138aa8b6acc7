import type { Piece } from "../render/renderer.js";
import type { Tails } from "../state/tails.js";
import type { SavedUpload, StoredObject, Upload } from "../storage.js";
import type { Frame, TextFrameState } from "./frames.js";
import type { Sink, SinkState, SinkTotals } from "./sink.js";

export interface ObjectSinkParts {
  frame: Frame;
  openUpload: (saved: SavedUpload | undefined) => Promise<Upload>;
  tails: Tails;
  /** Names this sink among those of its job. */
  name: string;
  /** With no rows, there is no object. */
  onlyIfRows: boolean;
}

/** One object: pieces in a file format's frame, sent to an upload. */
export class ObjectSink implements Sink {
  totals: SinkTotals;
  readonly #parts: ObjectSinkParts;
  #upload: Upload | undefined;

  private constructor(parts: ObjectSinkParts, { rows, bytes }: SinkTotals) {
    this.#parts = parts;
    this.totals = { rows, bytes };
  }

  static async open(parts: ObjectSinkParts, state: SinkState): Promise<ObjectSink> {
    const sink = new ObjectSink(parts, state);
    const saved =
      state.upload === undefined ? undefined : { state: state.upload, tail: await parts.tails.load(state.tail) };
    if (saved || !parts.onlyIfRows) sink.#upload = await parts.openUpload(saved);
    return sink;
  }

  async write(pieces: readonly Piece[]): Promise<void> {
    for (const piece of pieces) await this.#send(this.#parts.frame.append(piece), piece.rows);
  }

  /** Takes as one piece an object that a sink with a bare frame wrote, given that sink's last state. */
  async append(object: StoredObject, { rows, bytes, frame }: SinkState): Promise<void> {
    const { crc32, plainBytes } = frame as TextFrameState;
    await this.#send(this.#parts.frame.append({ bytes: new Uint8Array(), rows, part: 0, crc32, plainBytes }), rows);
    await this.#upload!.append(object);
    this.totals = { ...this.totals, bytes: this.totals.bytes + bytes };
  }

  save(): Promise<SinkState> {
    return this.#stateWith(this.#upload?.save());
  }

  async seal(): Promise<SinkState> {
    if (this.#upload) await this.#send(this.#parts.frame.finish(), 0);
    return this.#stateWith(this.#upload?.seal());
  }

  async commit(): Promise<void> {
    await this.#upload?.commit();
  }

  async close(): Promise<void> {
    await this.#upload?.close();
  }

  async #send(chunks: Uint8Array[], rows: number): Promise<void> {
    this.#upload ??= await this.#parts.openUpload(undefined);
    let { bytes } = this.totals;
    for (const chunk of chunks) {
      if (chunk.length > 0) await this.#upload.write(chunk);
      bytes += chunk.length;
    }
    this.totals = { rows: this.totals.rows + rows, bytes };
  }

  async #stateWith(saving: Promise<SavedUpload> | undefined): Promise<SinkState> {
    const state = { ...this.totals, frame: this.#parts.frame.state };
    const saved = await saving;
    const tail = saved?.tail && (await this.#parts.tails.store(`${this.#parts.name}-${state.bytes}`, saved.tail));
    return { ...state, upload: saved?.state, tail };
  }
}

import { type Frame, FrameBuffer, type Framer } from "./frames.js";
import { NEWLINE } from "./json-scanner.js";

const BLANK = /^[ \t\r]*$/;

/** One frame for each line that is not blank, without its LF or CRLF. */
export class LineFramer implements Framer {
  readonly #buffer: FrameBuffer;
  #line = 1;

  constructor(maxRowBytes: number) {
    this.#buffer = new FrameBuffer(maxRowBytes);
  }

  push(chunk: Buffer, emit: (frame: Frame) => void): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      emitLine(this.#buffer.take(this.#line++, chunk, start, end), emit);
      start = end + 1;
    }
    this.#buffer.hold(this.#line, chunk, start);
  }

  end(emit: (frame: Frame) => void): void {
    emitLine(this.#buffer.take(this.#line), emit);
  }
}

function emitLine(frame: Frame, emit: (frame: Frame) => void): void {
  if (BLANK.test(frame.text)) return;
  if (frame.text.endsWith("\r")) frame.text = frame.text.slice(0, -1);
  emit(frame);
}

// rowmill/text: pipes and sinks between bytes, text and lines. No result depends on where the chunks were cut.
export { RowmillError } from "../errors.js";
export { dropCharacters, dropCharactersWhile, takeCharacters, takeCharactersWhile } from "./characters.js";
export { decode, decodeByMark, DecodeError, type DecodeOptions, type Leniency } from "./decode.js";
export { encode, EncodeError, type EncodeOptions } from "./encode.js";
export { convertLineEnds, foldLines, lines, oneLine } from "./lines.js";

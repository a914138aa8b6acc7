// The dialect being read. A token that it lacks is NO_BYTE.

export let delimiter: u32 = 0;
export let quote: u32 = 0;
export let closeQuote: u32 = 0;
export let escape: u32 = 0;
export let comment: u32 = 0;
export let escapeUnquoted = false;
export let trimStart = false;
export let trimEnd = false;

/** The field counts that a row may have. They help to tell an unclosed quote from a field of many lines. */
export let minFields: u32 = 0;
export let maxFields: u32 = 0;
export let maxRowBytes: usize = 0;
/** Whether a line of nothing but spaces and delimiters is blank, as an empty one always is. */
export let bareIsBlank = false;

export function setDialect(
  delimiterByte: u32,
  quoteByte: u32,
  closeQuoteByte: u32,
  escapeByte: u32,
  commentByte: u32,
  escapesUnquoted: bool,
  trimsStart: bool,
  trimsEnd: bool,
): void {
  delimiter = delimiterByte;
  quote = quoteByte;
  closeQuote = closeQuoteByte;
  escape = escapeByte;
  comment = commentByte;
  escapeUnquoted = escapesUnquoted;
  trimStart = trimsStart;
  trimEnd = trimsEnd;
}

export function setShape(fewestFields: u32, mostFields: u32, mostRowBytes: usize, bareLinesAreBlank: bool): void {
  minFields = fewestFields;
  maxFields = mostFields;
  maxRowBytes = mostRowBytes;
  bareIsBlank = bareLinesAreBlank;
}

/** What a fault costs: one row, one attempt at a task, or the job. */
export type Outcome = "reject" | "retry" | "fail";

/** Every error that rowmill raises. The code is stable; the message says where, what, and what to do. */
export class RowmillError extends Error {
  override readonly name: string = "RowmillError";
  readonly code: string;
  readonly outcome: Outcome;

  constructor(code: string, message: string, options: { outcome?: Outcome; cause?: unknown } = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.outcome = options.outcome ?? "fail";
  }
}

/** A job spec, config or argument that is wrong as written, whatever the data holds. */
export class SpecError extends RowmillError {
  override readonly name: string = "SpecError";
}

/** Something that was assumed or noticed, and that a person should hear of. */
export interface Warning {
  code: string;
  message: string;
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or rowmill error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Whether another attempt may well succeed. */
export function isRetryable(error: unknown): boolean {
  return error instanceof RowmillError && error.outcome === "retry";
}

/** A user's text for a message: quoted, cut short, and with no character that a terminal would obey. */
export function quoted(text: string, maxLength = 60): string {
  const shown = text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
  return printable(JSON.stringify(shown));
}

/** Text with its control and direction characters spelled out as escapes. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

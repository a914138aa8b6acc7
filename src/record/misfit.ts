import { quoted } from "../errors.js";

/** Why a text is not a value of some type. Not an `Error`: a file may hold millions, and stack traces are slow. */
export class Misfit {
  /** The value, what was expected and, where one exists, the option that would help. */
  readonly message: string;
  /** The option that would settle it, when the text fits but can be read in two ways. */
  readonly ambiguity: "decimal" | "dateOrder" | undefined;

  constructor(message: string, ambiguity?: "decimal" | "dateOrder") {
    this.message = message;
    this.ambiguity = ambiguity;
  }
}

/** `"abc" is not a number.`, and the advice if there is any. */
export function isNot(text: string, expected: string, advice?: string): Misfit {
  return new Misfit(`${quoted(text)} is not ${expected}.${advice === undefined ? "" : ` ${advice}`}`);
}

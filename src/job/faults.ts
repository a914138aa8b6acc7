import { quoted, RowmillError } from "../errors.js";
import { shownAddress } from "./spec/addresses.js";

export function inputMissing(address: string): RowmillError {
  return new RowmillError(
    "input_missing",
    `The input ${quoted(shownAddress(address), 300)} does not exist. Check its address.`,
  );
}

export function outputExists(address: string): RowmillError {
  const message = `${quoted(shownAddress(address), 300)} already exists. Remove it, choose another name, or set ifExists: replace.`;
  return new RowmillError("output_exists", message);
}

export function jobMissing(id: string): RowmillError {
  const message = `There is no job ${quoted(id)}. \`rowmill jobs\` lists those in this state store.`;
  return new RowmillError("job_missing", message);
}

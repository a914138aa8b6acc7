import { codeOf, messageOf, printable, RowmillError } from "../../errors.js";
import { shown } from "../address.js";

type Action = "read" | "written";

const DENIED = ["access_denied", "permission was denied. Check who owns it and its folder"] as const;
const NOT_A_FOLDER = ["bad_path", "part of its path is a file, not a folder. Check the path"] as const;

/** System errors that will not pass by themselves, each with our code and its explanation. */
const LASTING: Record<string, readonly [code: string, why: string]> = {
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: ["access_denied", "the file system is read-only. Choose another place"],
  ENOSPC: ["disk_full", "the disk is full. Free some space and run the job again"],
  EDQUOT: ["disk_full", "the disk quota is used up. Free some space and run the job again"],
  EFBIG: ["disk_full", "it would be larger than a file may be here. Choose another place, or raise the limit"],
  EISDIR: ["not_a_file", "it is a folder. Name a file"],
  ENXIO: ["not_a_file", "it is a socket or a missing device. Name a file"],
  ENOTDIR: NOT_A_FOLDER,
  EEXIST: NOT_A_FOLDER,
  ENOENT: ["bad_path", "its folder is missing and could not be made. Check the path"],
  ELOOP: ["bad_path", "its symbolic links go round in a circle. Check the path"],
  ENAMETOOLONG: ["bad_path", "its name is too long. Choose a shorter one"],
  EPIPE: ["output_closed", "the program that was reading it has stopped"],
};

/** A system error as a RowmillError. Anything else, such as the reason for an abort, is given back as it is. */
export function fileFault(error: unknown, path: string, action: Action): unknown {
  if (!(error instanceof Error && "syscall" in error)) return error;
  if (LASTING[codeOf(error) ?? ""]) return lastingFault(codeOf(error) ?? "", path, action, error);
  const message = `${shown(path)} could not be ${action}: ${printable(messageOf(error))}.`;
  return new RowmillError("storage_unavailable", message, { outcome: "retry", cause: error });
}

export function lastingFault(systemCode: string, path: string, action: Action, cause?: unknown): RowmillError {
  const [code, why] = LASTING[systemCode] ?? NOT_A_FOLDER;
  return new RowmillError(code, `${shown(path)} cannot be ${action}: ${why}.`, { cause });
}

/** Runs `work`, with its system errors explained. */
export async function explained<T>(path: string, action: Action, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw fileFault(error, path, action);
  }
}

/** The result, or undefined if the path it is about does not exist. */
export async function unlessMissing<T>(result: Promise<T>): Promise<T | undefined> {
  try {
    return await result;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

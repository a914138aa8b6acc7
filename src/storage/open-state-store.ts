import { SpecError } from "../errors.js";
import type { StateStore } from "../job/state-store.js";
import { kindOf, shown } from "./address.js";
import { FolderStateStore } from "./file/folder-state-store.js";

export interface StateStoreOptions {
  /** Whether a folder's entries are flushed to disk, as by default. */
  sync?: boolean;
  /** How long S3 may stay silent before the request is made again. 10 s by default. */
  stallTimeoutMs?: number;
}

/** The state store in a folder or under an `s3://` prefix. Nothing is created before the first `put`. */
export async function openStateStore(
  address: string,
  { sync = true, stallTimeoutMs = 10_000 }: StateStoreOptions = {},
): Promise<StateStore & { close(): void }> {
  const kind = kindOf(address);
  if (kind === "http" || address === "-")
    throw new SpecError("bad_address", `State cannot be kept at ${shown(address)}. Give a folder or an s3:// prefix.`);
  if (kind === "file") return new FolderStateStore(address, sync);
  const { S3StateStore } = await import("./s3/s3-state-store.js");
  return S3StateStore.open(address, stallTimeoutMs);
}

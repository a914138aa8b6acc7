/** One version of an object. Plain data, so that it can be saved in a record. */
export interface StoredObject {
  /** An absolute path, `s3://bucket/key` (the key as it is, not percent-encoded), `http(s)://…`, or `-`. */
  address: string;
  /** Changes whenever the content does. Opaque outside the storage that gave it. */
  version: string;
  /** Absent for a stream that can be read only from its start: standard input, a pipe, some HTTP servers. */
  sizeBytes?: number;
  /** When it was written, in ISO 8601. */
  modifiedAt?: string;
}

/** From `startBytes` up to, but not including, `endBytes`; by default to the object's end. */
export interface ByteRange {
  startBytes: number;
  endBytes?: number;
}

export interface ObjectReader {
  /** The object's current version, or undefined if there is none. */
  stat(address: string, signal?: AbortSignal): Promise<StoredObject | undefined>;
  /**
   * The bytes of exactly that version; `source_changed` if it was replaced or deleted. Reads ahead, and reopens a
   * stalled or cut download. A chunk is valid only until the next is pulled.
   */
  read(object: StoredObject, range: ByteRange, signal?: AbortSignal): AsyncIterable<Uint8Array>;
}

export interface UploadTarget {
  address: string;
  /** Names this output of this run of a job. Every attempt has the same token and writes the same bytes. */
  token: string;
  contentType: string;
  ifExists: "replace" | "fail";
  serverSideEncryption?: string;
  kmsKeyId?: string;
  storageClass?: string;
}

/** How far an upload has got. */
export interface SavedUpload {
  /** Plain JSON, opaque outside the storage that gave it. */
  state: unknown;
  /** The last bytes written, where they are too few for a part. The caller keeps them and hands them back. */
  tail?: Uint8Array;
}

/**
 * An object being written, which appears whole or not at all.
 * Call order: `write` and `save` in any mix, `seal`, `commit`; and always `close`.
 */
export interface Upload {
  /** Appends. The caller may reuse `bytes` once this resolves, and it resolves only as fast as the store takes them. */
  write(bytes: Uint8Array): Promise<void>;
  /**
   * Appends a whole object of the same storage, by server-side copy where it can. The copy may go on until the next
   * `save` or `seal` resolves: the object must stay until then, and any call until then may throw `source_changed`.
   */
  append(object: StoredObject): Promise<void>;
  /** Notes what was written before this call, and resolves once that is durable. Writing may go on meanwhile. */
  save(): Promise<SavedUpload>;
  /** Makes everything durable, leaving no tail. An upload opened from the result needs only `commit`. */
  seal(): Promise<SavedUpload>;
  /** Makes the object appear. Repeating it, from any machine, changes nothing. */
  commit(): Promise<void>;
  /** Lets go of handles and requests, and keeps what was saved. */
  close(): Promise<void>;
}

export interface ObjectWriter {
  /** Starts an upload, or goes on from a saved one. Fails at once if `ifExists` already forbids it. */
  upload(target: UploadTarget, saved?: SavedUpload, signal?: AbortSignal): Promise<Upload>;
  /** Frees what an uncommitted upload holds, saved or not. Repeating it changes nothing. */
  discard(target: UploadTarget, saved?: SavedUpload): Promise<void>;
  /** Frees what this storage began for a target and no other could find: all but the upload that is `kept`. */
  prune(target: UploadTarget, kept?: SavedUpload): Promise<void>;
}

export interface ObjectKeeper {
  /** Every object under a folder or prefix, page by page. Unfinished uploads are left out. */
  list(prefix: string, signal?: AbortSignal): AsyncIterable<StoredObject>;
  /** Each of these acts only if the object is still that version, and says whether it did. */
  remove(object: StoredObject): Promise<boolean>;
  move(object: StoredObject, to: string): Promise<boolean>;
  tag(object: StoredObject, tags: Record<string, string>): Promise<boolean>;
}

/** Objects by address, wherever they live. */
export type Storage = ObjectReader & ObjectWriter & ObjectKeeper;

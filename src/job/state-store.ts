export interface StateEntry {
  bytes: Uint8Array;
  /** Opaque. Two different contents of a key never share one. */
  version: string;
}

/** Small values under keys such as `jobs/ID.json`, shared by every worker and replaced by compare-and-set. */
export interface StateStore {
  get(key: string): Promise<StateEntry | undefined>;
  /**
   * Stores `bytes` only if the key is still at `version` (undefined: only if absent), and gives the new version;
   * or undefined if another writer came first. A write whose reply was lost is recognised by its bytes.
   */
  put(key: string, bytes: Uint8Array, version: string | undefined): Promise<string | undefined>;
  /** The keys under a prefix that ends in `/`, in no set order. */
  list(prefix: string): AsyncIterable<{ key: string; modifiedAt: Date }>;
  /** Removing an absent key is no error. */
  remove(key: string): Promise<void>;
}

import { randomUUID } from "node:crypto";
import { crc32 } from "node:zlib";
import { RowmillError } from "../../errors.js";
import type { StateStore } from "../state-store.js";
import type { JobRecord, TaskRecord } from "./records.js";

/** Raise it when a record changes shape, and migrate the older shapes in `decode`. */
export const FORMAT_VERSION = 1;

export interface Versioned<Value> {
  record: Value;
  version: string;
}

/** One record in the state store: JSON with a format version and a checksum, replaced by compare-and-set. */
export class RecordFile<Value extends object> {
  readonly key: string;
  readonly #store: StateStore;

  constructor(store: StateStore, key: string) {
    this.#store = store;
    this.key = key;
  }

  static ofJob(store: StateStore, id: string): RecordFile<JobRecord> {
    return new RecordFile(store, `jobs/${id}.json`);
  }

  static ofChild(store: StateStore, { id, runId }: JobRecord, taskId: string): RecordFile<TaskRecord> {
    return new RecordFile(store, `tasks/${id}/${runId}${taskId.slice(id.length)}.json`);
  }

  async load(): Promise<Versioned<Value> | undefined> {
    const entry = await this.#store.get(this.key);
    return entry && { record: this.#decode(entry.bytes), version: entry.version };
  }

  /** Undefined if another writer came first. */
  async replace(record: Value, version: string | undefined): Promise<Versioned<Value> | undefined> {
    const json = JSON.stringify(record);
    // `write` makes these bytes unlike any others, which is how a store knows its own write after a lost reply.
    const text = `{"formatVersion":${FORMAT_VERSION},"write":"${randomUUID()}","crc32":${crc32(json)},"record":${json}}\n`;
    const stored = await this.#store.put(this.key, Buffer.from(text), version);
    return stored === undefined ? undefined : { record, version: stored };
  }

  /** Applies `change` until it lands, or gives undefined to leave the record as it is. Gives the record as it then is. */
  async modify(change: (record: Value | undefined) => Value | undefined): Promise<Value | undefined> {
    for (;;) {
      const current = await this.load();
      const changed = change(current?.record);
      if (changed === undefined) return current?.record;
      if (await this.replace(changed, current?.version)) return changed;
    }
  }

  #decode(bytes: Uint8Array): Value {
    let envelope: { formatVersion?: unknown; crc32?: unknown; record?: Value } | null;
    try {
      envelope = JSON.parse(Buffer.from(bytes).toString()) as typeof envelope;
    } catch {
      envelope = null;
    }
    const { formatVersion, record } = envelope ?? {};
    if (typeof formatVersion === "number" && formatVersion > FORMAT_VERSION) {
      const message = `The record ${this.key} has format ${formatVersion}, and this rowmill reads up to ${FORMAT_VERSION}. Upgrade rowmill.`;
      throw new RowmillError("record_too_new", message);
    }
    if (formatVersion === FORMAT_VERSION && record && envelope?.crc32 === crc32(JSON.stringify(record))) return record;
    throw new RowmillError(
      "record_damaged",
      `The record ${this.key} in the state store is damaged, and is left as it is. Restore it, or delete it to run the job anew.`,
    );
  }
}

/** Whether an error says that a record is there and cannot be used, which waiting will not mend. */
export function isUnreadableRecord(code: string | undefined): boolean {
  return code === "record_damaged" || code === "record_too_new" || code === "state_damaged";
}

import { digestOf } from "../job/digest.js";
import { shownAddress } from "../job/spec/addresses.js";
import type { StateStore } from "../job/state-store.js";
import type { SetAside } from "./control.js";

const PREFIX = "aside/";
const MAX_KEPT_CHARACTERS = 4096;

/** The messages that could not become jobs, kept in the state store. One that comes again is kept once. */
export class SetAsideMessages {
  readonly #state: StateStore;

  constructor(state: StateStore) {
    this.#state = state;
  }

  async add(trigger: string, message: string, reason: string): Promise<void> {
    const name = digestOf(JSON.stringify([trigger, message, reason]));
    const entry: SetAside = {
      at: new Date().toISOString(),
      trigger,
      reason,
      message: withoutSecrets(message.slice(0, MAX_KEPT_CHARACTERS)),
    };
    await this.#state.put(`${PREFIX}${name}.json`, Buffer.from(JSON.stringify(entry)), undefined);
  }

  /** The last first. */
  async list(limit: number): Promise<SetAside[]> {
    const keys: { key: string; modifiedAt: Date }[] = [];
    for await (const key of this.#state.list(PREFIX)) keys.push(key);
    keys.sort((one, other) => other.modifiedAt.getTime() - one.modifiedAt.getTime());
    const entries = await Promise.allSettled(keys.slice(0, limit).map(({ key }) => this.#read(key)));
    return entries.flatMap((entry) => (entry.status === "fulfilled" ? entry.value : []));
  }

  async expire(before: Date): Promise<void> {
    for await (const { key, modifiedAt } of this.#state.list(PREFIX))
      if (modifiedAt < before) await this.#state.remove(key);
  }

  async #read(key: string): Promise<SetAside> {
    return JSON.parse(Buffer.from((await this.#state.get(key))?.bytes ?? []).toString()) as SetAside;
  }
}

/** A URL's password and query may be secrets. */
function withoutSecrets(text: string): string {
  return text.replace(/\b[a-z][a-z\d+.-]+:\/\/[^\s"]*/gi, (url) => shownAddress(url));
}

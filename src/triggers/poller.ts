import { quoted } from "../errors.js";
import { schemeOf } from "../job/spec/addresses.js";
import type { Storage, StoredObject } from "../job/storage.js";
import type { Dispatcher } from "./dispatcher.js";
import type { Log } from "./intake.js";
import { openForWriting } from "./open-files.js";
import type { TriggerSpec } from "./schemas.js";
import type { Lookout } from "./watch.js";

const FOLDER_INTERVAL_MS = 200;
const S3_INTERVAL_MS = 10_000;
const SETTLE_MS = 600;
const BATCH_SIZE = 250;
const SUBMITTED_AT_ONCE = 16;
/** A large folder is left alone for this many times as long as listing it took, up to a limit. */
const REST_RATIO = 3;
const LONGEST_REST_MS = 10_000;

/** What is known of one address. */
interface Sighting {
  version: string;
  /** When this version was first seen, by this process's clock: a file's own time may be another machine's. */
  sinceMs: number;
  stage: "settling" | "held" | "dealtWith" | "unrouted";
  /** The number of the last look that listed it. */
  look: number;
}

interface PollerParts {
  dispatcher: Dispatcher;
  storage: Storage;
  log: Log;
}

/** Lists a folder or an S3 prefix. It remembers what the last listing held, so an old file costs only its entry. */
export class Poller implements Lookout {
  readonly name: string;
  readonly #prefix: string;
  readonly #isLocal: boolean;
  readonly #intervalMs: number | undefined;
  readonly #settleMs: number;
  readonly #parts: PollerParts;
  readonly #sightings = new Map<string, Sighting>();
  #looks = 0;

  constructor(prefix: string, { intervalMs, settleMs = SETTLE_MS }: TriggerSpec, parts: PollerParts) {
    this.name = `poll ${prefix}`;
    this.#prefix = prefix;
    this.#isLocal = schemeOf(prefix) === "file";
    this.#intervalMs = intervalMs;
    // An S3 object appears whole.
    this.#settleMs = this.#isLocal ? settleMs : 0;
    this.#parts = parts;
  }

  async look(signal: AbortSignal): Promise<{ isIdle: boolean; pauseMs: number }> {
    const startedMs = performance.now();
    const faults: unknown[] = [];
    const ready: StoredObject[] = [];
    let isIdle = true;
    this.#looks++;
    for await (const object of this.#parts.storage.list(this.#prefix, signal)) {
      const { stage, sinceMs } = this.#sight(object);
      if (stage === "dealtWith" || stage === "unrouted") continue;
      isIdle = false;
      if (performance.now() - sinceMs >= this.#settleMs) ready.push(object);
      if (ready.length === BATCH_SIZE) await this.#take(ready.splice(0), faults, signal);
    }
    await this.#take(ready, faults, signal);
    for (const [address, { look }] of this.#sightings) if (look !== this.#looks) this.#sightings.delete(address);
    if (faults.length > 0) throw faults[0];

    const restMs = isIdle ? Math.min(REST_RATIO * (performance.now() - startedMs), LONGEST_REST_MS) : 0;
    const usualMs = this.#isLocal ? Math.max(FOLDER_INTERVAL_MS, restMs) : S3_INTERVAL_MS;
    return { isIdle, pauseMs: this.#intervalMs ?? usualMs };
  }

  #sight({ address, version }: StoredObject): Sighting {
    const { dispatcher } = this.#parts;
    let sighting = this.#sightings.get(address);
    if (!sighting || (sighting.version !== version && sighting.stage !== "unrouted")) {
      const isRouted = sighting !== undefined || dispatcher.routeFor(address) !== undefined;
      if (!isRouted) dispatcher.passOver(this.name, address);
      sighting = { version, sinceMs: performance.now(), stage: isRouted ? "settling" : "unrouted", look: 0 };
      this.#sightings.set(address, sighting);
    }
    sighting.look = this.#looks;
    return sighting;
  }

  /** One object's fault does not hold up the rest. It is added to `faults`, and the next look tries again. */
  async #take(objects: StoredObject[], faults: unknown[], signal: AbortSignal): Promise<void> {
    const { dispatcher, storage, log } = this.#parts;
    const held = await openForWriting(this.#isLocal ? objects.map(({ address }) => address) : []);
    const takeOne = async (object: StoredObject): Promise<void> => {
      const { address, version } = object;
      const sighting = this.#sightings.get(address)!;
      if (held.has(address)) {
        if (sighting.stage !== "held")
          log.info({ trigger: this.name }, `${quoted(address, 300)} is left until its writer closes it.`);
        sighting.stage = "held";
        return;
      }
      // Its writer may have added to it and closed it since the listing.
      if (this.#isLocal && (await storage.stat(address))?.version !== version) return;
      await dispatcher.takeObject(this.name, object);
      sighting.stage = "dealtWith";
    };
    const remaining = objects.values();
    const lanes = Array.from({ length: SUBMITTED_AT_ONCE }, async () => {
      for (const object of remaining) {
        if (signal.aborted) return;
        await takeOne(object).catch((error: unknown) => (faults[0] ??= error));
      }
    });
    await Promise.all(lanes);
  }
}

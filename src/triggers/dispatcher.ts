import { quoted } from "../errors.js";
import type { Jobs } from "../job/state/jobs.js";
import type { Storage, StoredObject } from "../job/storage.js";
import { settleSource } from "./afterwards.js";
import { isFinal } from "./faults.js";
import type { Intake, Log } from "./intake.js";
import { type Notice, readMessage } from "./message.js";
import type { Origin, Route } from "./route.js";

export interface DispatcherParts {
  intake: Intake;
  storage: Storage;
  jobs: Jobs;
  log: Log;
}

/**
 * Turns what triggers find into jobs. When a call resolves, its message or object is dealt with for good: stored as a
 * job, passed over, or set aside. When it throws, the same call should be made again later.
 */
export class Dispatcher {
  readonly #routes: Route[];
  readonly #parts: DispatcherParts;
  readonly #maxMessageBytes: number | undefined;

  constructor(routes: Route[], parts: DispatcherParts, maxMessageBytes?: number) {
    this.#routes = routes;
    this.#parts = parts;
    this.#maxMessageBytes = maxMessageBytes;
  }

  /** The first that matches. So an object has one job, and nothing else needs it once that job has moved it. */
  routeFor(address: string): Route | undefined {
    return this.#routes.find((route) => route.matches(address));
  }

  async takeMessage(trigger: string, body: string): Promise<void> {
    const reasons = new Set<string>();
    for (const notice of readMessage(body, this.#maxMessageBytes)) {
      if (notice.kind === "unreadable") reasons.add(notice.why);
      else await this.#takeNotice(trigger, notice).catch((error: unknown) => reasons.add(finalReason(error)));
    }
    if (reasons.size > 0) await this.#parts.intake.setAside(trigger, body, [...reasons].slice(0, 5).join(" "));
  }

  async takeObject(trigger: string, source: StoredObject): Promise<void> {
    await this.#submit(source).catch((error: unknown) =>
      this.#parts.intake.setAside(trigger, source.address, finalReason(error)),
    );
  }

  /** Says that no route takes an address. Folders and hidden files are expected, so only debugging shows those. */
  passOver(trigger: string, address: string): void {
    const level = /\/\.|\/$/.test(address) ? "debug" : "info";
    this.#parts.log[level]({ trigger }, `No route matches ${quoted(address, 300)}.`);
  }

  async #takeNotice(trigger: string, notice: Exclude<Notice, { kind: "unreadable" }>): Promise<void> {
    const { intake, storage, log } = this.#parts;
    if (notice.kind === "ignored") return log.debug({ trigger }, `A message is passed over, as ${notice.why}.`);
    if (notice.kind === "spec") return void (await intake.submit(notice.spec));

    // An event is only a hint. What is read is whatever the store holds now, and only where a route says so.
    const routed = notice.addresses.filter((address) => this.routeFor(address));
    if (routed.length === 0) return this.passOver(trigger, notice.addresses[0]!);
    const found = (await Promise.all(routed.map((address) => storage.stat(address)))).flatMap((it) => it ?? []);
    if (found.length === 0) return log.info({ trigger }, `An event names ${quoted(routed[0]!, 300)}, which is gone.`);
    const meant = found.filter(({ version }) => unquoted(version) === unquoted(notice.eTag ?? ""));
    for (const source of meant.length > 0 ? meant : found) await this.#submit(source);
  }

  async #submit(source: StoredObject): Promise<void> {
    const { intake, jobs } = this.#parts;
    const { spec, origin } = this.routeFor(source.address)!.jobFor(source);
    const { record, isNew } = await intake.submitRouted(spec, source, origin);
    if (isNew) return;
    if (record.status === "failed" && record.error?.code === "source_changed") {
      // The version that went missing under this job is back.
      await jobs.retry(record.id);
      await intake.submitRouted(spec, source, origin);
    } else if (record.status === "done" && !isTagged(record.source, source, origin)) {
      // The same content, uploaded again, is no new job; but it should not lie there as if it were waiting for one.
      await settleSource(record, this.#parts);
    }
  }
}

/** A tagged object stays, so each restart lists it again. Listings and look-ups agree on its time only to the second. */
function isTagged(read: StoredObject, found: StoredObject, { afterwards }: Origin): boolean {
  const isSameUpload = read.modifiedAt?.slice(0, 19) === found.modifiedAt?.slice(0, 19);
  return isSameUpload && typeof afterwards === "object" && "tag" in afterwards;
}

function finalReason(error: unknown): string {
  if (isFinal(error)) return error.message;
  throw error;
}

function unquoted(eTag: string): string {
  return eTag.replaceAll('"', "");
}

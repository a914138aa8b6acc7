import { setMaxListeners } from "node:events";
import { codeOf, RowmillError, SpecError } from "../errors.js";
import { pause, unlessAborted } from "../stream/waits.js";
import { BrokerConnection } from "./broker-connection.js";
import { isConnectionFault, isPassingRefusal } from "./faults.js";
import {
  type BrokerAddress,
  DEFAULT_REQUEST_TIMEOUT_MS,
  formatBrokerAddress,
  type KafkaSettings,
  parseBrokerAddress,
} from "./settings.js";

/** A broker serves one request at a time on each connection, so writers that run at once spread over a few. */
const LANES = 4;
/** Long enough to replace a connection that went stale, short enough to report a dead broker promptly. */
const RECONNECT_PATIENCE_MS = 1000;
const FIRST_PAUSE_MS = 2;
const LONGEST_PAUSE_MS = 200;

export interface RetryOptions {
  signal?: AbortSignal;
  /** Set if the request does no harm when it arrives twice or late. It is then repeated when no answer comes, too. */
  repeatable?: boolean;
}

/** The connections to one Kafka cluster: at most one for each broker and lane, opened when first needed. */
export class Cluster {
  readonly settings: KafkaSettings;
  readonly requestTimeoutMs: number;
  readonly #seeds: BrokerAddress[];
  readonly #lanes = Array.from({ length: LANES }, () => ({
    users: 0,
    connections: new Map<string, BrokerConnection>(),
  }));
  readonly #closing = new AbortController();
  #brokers: readonly BrokerAddress[] = [];

  constructor(settings: KafkaSettings) {
    if (settings.brokers.length === 0)
      throw new SpecError("invalid_kafka_settings", "No Kafka broker is given. Name one, such as localhost:9092.");
    this.settings = settings;
    this.requestTimeoutMs = settings.requestTimeoutMs ?? DEFAULT_REQUEST_TIMEOUT_MS;
    this.#seeds = settings.brokers.map(parseBrokerAddress);
    setMaxListeners(0, this.#closing.signal);
  }

  /** Takes a share of the least used lane. Give it back with `leaveLane`. */
  joinLane(): number {
    const lane = this.#lanes.reduce((best, other) => (other.users < best.users ? other : best));
    lane.users++;
    return this.#lanes.indexOf(lane);
  }

  leaveLane(lane: number): void {
    this.#lanes[lane]!.users--;
  }

  async connect(address: BrokerAddress, lane = 0): Promise<BrokerConnection> {
    this.#closing.signal.throwIfAborted();
    const { connections } = this.#lanes[lane]!;
    const key = formatBrokerAddress(address);
    let connection = connections.get(key);
    if (!connection || connection.hasEnded)
      connections.set(key, (connection = new BrokerConnection(address, this.settings)));
    return connection.ready;
  }

  /** A connection to whichever broker answers first. */
  async connectAny(lane = 0): Promise<BrokerConnection> {
    for (const connection of this.#lanes[lane]!.connections.values()) if (connection.isOpen) return connection;
    const addresses = [...this.#seeds, ...this.#brokers.slice(0, 3)];
    try {
      return await Promise.any(addresses.map((address) => this.connect(address, lane)));
    } catch (error) {
      const faults = (error as AggregateError).errors as unknown[];
      throw faults.find((fault) => !isConnectionFault(fault)) ?? faults[0];
    }
  }

  /** Remembers the cluster's brokers, in case those of the settings go down. */
  noteBrokers(brokers: readonly BrokerAddress[]): void {
    this.#brokers = brokers;
  }

  /** Repeats a step while the broker says "not yet". That mostly lasts milliseconds, so the first pauses are short. */
  async retry<T>(step: () => Promise<T>, { signal, repeatable = false }: RetryOptions): Promise<T> {
    const startedAt = performance.now();
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(pauseMs * 1.5, LONGEST_PAUSE_MS)) {
      signal?.throwIfAborted();
      this.#closing.signal.throwIfAborted();
      try {
        return await unlessAborted(step(), signal);
      } catch (error) {
        const reconnect = repeatable && isConnectionFault(error);
        const patienceMs = isPassingRefusal(error) ? this.requestTimeoutMs : reconnect ? RECONNECT_PATIENCE_MS : 0;
        // A connection that died unnoticed takes a whole timeout to show it, and still deserves a replacement.
        const replaceStale = reconnect && pauseMs === FIRST_PAUSE_MS && codeOf(error) === "kafka_connection_lost";
        if (!replaceStale && performance.now() - startedAt >= patienceMs) throw error;
      }
      await pause(pauseMs, signal ?? this.#closing.signal);
    }
  }

  close(): void {
    this.#closing.abort(new RowmillError("kafka_closed", "The Kafka client has been closed.", { outcome: "retry" }));
    for (const { connections } of this.#lanes) {
      for (const connection of connections.values()) connection.close();
      connections.clear();
    }
  }
}

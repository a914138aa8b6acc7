import type { Socket } from "node:net";
import { printable, type RowmillError } from "../errors.js";
import { connectFault, lostConnection } from "./faults.js";
import { type Broker, type Channel, createChannel, type RawRequest } from "./kafkajs-internals.js";
import { type BrokerAddress, DEFAULT_REQUEST_TIMEOUT_MS, formatBrokerAddress, type KafkaSettings } from "./settings.js";
import { CONNECT_TIMEOUT_MS, openSocket } from "./socket.js";

const HANDSHAKE_TIMEOUT_MS = 8000;

/**
 * One socket to one broker. Its first fault ends it and fails every request on it, so no request is ever sent twice
 * or overtaken. While idle it does not keep the process alive.
 */
export class BrokerConnection {
  /** Resolves once requests may be made. */
  readonly ready: Promise<this>;
  readonly #name: string;
  readonly #channel: Channel;
  readonly #waiting = new Set<(fault: RowmillError) => void>();
  #socket: Socket | undefined;
  #silenceLimitMs: number;
  #silenceTimer: NodeJS.Timeout | undefined;
  #opened = false;
  #fault: RowmillError | undefined;

  constructor(address: BrokerAddress, settings: KafkaSettings) {
    const requestTimeoutMs = settings.requestTimeoutMs ?? DEFAULT_REQUEST_TIMEOUT_MS;
    this.#name = printable(formatBrokerAddress(address));
    this.#silenceLimitMs = Math.min(requestTimeoutMs, HANDSHAKE_TIMEOUT_MS);
    this.#channel = createChannel(address, settings, {
      connectionTimeout: CONNECT_TIMEOUT_MS,
      socketFactory: ({ onConnect }) => this.#openSocket(address, settings, onConnect),
    });
    this.ready = this.call((broker) => broker.connect()).then(
      () => {
        this.#opened = true;
        this.#silenceLimitMs = requestTimeoutMs;
        return this;
      },
      (error: unknown) => {
        throw this.#end(error);
      },
    );
  }

  get isOpen(): boolean {
    return this.#opened && !this.hasEnded;
  }

  get hasEnded(): boolean {
    return this.#fault !== undefined;
  }

  /** Makes one of kafkajs's requests. */
  call<T>(request: (broker: Broker) => Promise<T>): Promise<T> {
    return this.#watch(() => request(this.#channel.broker));
  }

  send<T>(request: RawRequest<T>): Promise<T> {
    return this.#watch(() => this.#channel.send(request));
  }

  close(): void {
    this.#end(new Error("rowmill closed it"));
  }

  #openSocket(address: BrokerAddress, settings: KafkaSettings, onConnect: () => void): Socket {
    try {
      if (this.#socket || this.#fault) throw new Error("the connection has ended");
      this.#socket = openSocket(address, settings.tls, onConnect);
    } catch (error) {
      throw this.#end(error);
    }
    const onClosed = (): void => void this.#end(new Error("the broker closed the connection"));
    return this.#socket
      .on("error", (error) => this.#end(error))
      .on("end", onClosed)
      .on("close", onClosed)
      .unref();
  }

  /** Times the broker's silence, not each request, so that a long queue on a slow link is no fault. */
  async #watch<T>(request: () => Promise<T>): Promise<T> {
    if (this.#fault) throw this.#fault;
    let fail: (fault: RowmillError) => void = () => {};
    const ended = new Promise<never>((_, reject) => (fail = reject));
    this.#waiting.add(fail);
    this.#silenceTimer ??= setTimeout(
      () => this.#end(new Error(`no answer in ${this.#silenceLimitMs / 1000} s`)),
      this.#silenceLimitMs,
    );
    try {
      return await Promise.race([ended, request()]);
    } finally {
      this.#waiting.delete(fail);
      if (this.#waiting.size > 0) this.#silenceTimer?.refresh();
      else {
        clearTimeout(this.#silenceTimer);
        this.#silenceTimer = undefined;
      }
    }
  }

  #end(cause: unknown): RowmillError {
    if (this.#fault) return this.#fault;
    const fault = (this.#fault = (this.#opened ? lostConnection : connectFault)(cause, this.#name));
    for (const fail of this.#waiting) fail(fault);
    // Only an error makes kafkajs drop its own timers and queue.
    this.#socket?.destroy(fault);
    return fault;
  }
}

import type { Redis } from "ioredis";
import { explained } from "./redis-connection.js";

/** How workers talk to commands that have only Redis in common with them. A notice that nobody hears is gone. */
export class Noticeboard {
  readonly #redis: Redis;
  readonly #prefix: string;
  readonly #subscribers: Redis[] = [];

  constructor(redis: Redis, queueKey: string) {
    this.#redis = redis;
    this.#prefix = `rowmill:${queueKey}:`;
  }

  async post(subject: string, notice: object): Promise<void> {
    await explained(this.#redis, this.#redis.publish(this.#prefix + subject, JSON.stringify(notice)));
  }

  /** Resolves once it is listening. */
  async listen(subject: string, listener: (json: string) => void): Promise<void> {
    const subscriber = this.#redis.duplicate();
    this.#subscribers.push(subscriber);
    subscriber.on("error", () => {}).on("message", (_channel: string, json: string) => listener(json));
    await explained(subscriber, subscriber.connect());
    await explained(subscriber, subscriber.subscribe(this.#prefix + subject));
  }

  /** Says where this queue's workers keep their state. */
  async announceState(address: string): Promise<void> {
    await explained(this.#redis, this.#redis.set(`${this.#prefix}state`, address));
  }

  async announcedState(): Promise<string | undefined> {
    return (await explained(this.#redis, this.#redis.get(`${this.#prefix}state`))) ?? undefined;
  }

  close(): void {
    for (const subscriber of this.#subscribers) subscriber.disconnect();
  }
}

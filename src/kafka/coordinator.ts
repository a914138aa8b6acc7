import type { BrokerConnection } from "./broker-connection.js";
import type { Cluster, RetryOptions } from "./cluster.js";
import { refusalOf } from "./faults.js";
import type { BrokerAddress } from "./settings.js";

const KINDS = { group: 0, transaction: 1 };

/** The broker in charge of one consumer group or transactional id, followed when it moves. */
export class Coordinator {
  readonly #cluster: Cluster;
  readonly #lane: number;
  readonly #key: { groupId: string; coordinatorType: number };
  #broker: (BrokerAddress & { nodeId: number }) | undefined;

  constructor(cluster: Cluster, lane: number, kind: keyof typeof KINDS, id: string) {
    this.#cluster = cluster;
    this.#lane = lane;
    this.#key = { groupId: id, coordinatorType: KINDS[kind] };
  }

  /** Makes a request, and makes it again for as long as the answer is "not yet" or "not here". */
  request<T>(send: (connection: BrokerConnection, nodeId: number) => Promise<T>, options: RetryOptions): Promise<T> {
    return this.#cluster.retry(async () => {
      try {
        const broker = (this.#broker ??= await this.#find());
        const connection = await this.#cluster.connect(broker, this.#lane);
        // A caller that has given up must not go on to fence anyone.
        options.signal?.throwIfAborted();
        return await send(connection, broker.nodeId);
      } catch (error) {
        if (refusalOf(error) !== "CONCURRENT_TRANSACTIONS") this.#broker = undefined;
        throw error;
      }
    }, options);
  }

  async #find(): Promise<BrokerAddress & { nodeId: number }> {
    const connection = await this.#cluster.connectAny(this.#lane);
    return (await connection.call((broker) => broker.findGroupCoordinator(this.#key))).coordinator;
  }
}

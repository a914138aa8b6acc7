import { type Message, SQS } from "@aws-sdk/client-sqs";
import { codeOf, messageOf, printable, RowmillError } from "../errors.js";
import type { Dispatcher } from "./dispatcher.js";
import type { Lookout } from "./watch.js";

/** How long a request waits on an empty queue, and so how long draining lingers. A message ends the wait at once. */
const WAIT_SECONDS = 2;
const BATCH_SIZE = 10;
const MAX_IN_HAND = 100;
const CONNECT_TIMEOUT_MS = 4000;
const STALL_TIMEOUT_MS = 15_000;
const DELETE_TIMEOUT_MS = 5000;

/** Takes messages from an SQS queue, and deletes each once it is dealt with. */
export class SqsQueue implements Lookout {
  readonly name: string;
  readonly #url: string;
  readonly #dispatcher: Dispatcher;
  readonly #client: SQS;
  /** Received and not yet dealt with, by id. SQS hides these, so an empty queue does not mean that all is done. */
  readonly #inHand = new Map<string | undefined, Message>();

  constructor(url: string, dispatcher: Dispatcher) {
    const { origin, hostname, pathname } = new URL(url);
    const { AWS_REGION, AWS_DEFAULT_REGION, AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_SQS } = process.env;
    // package.json holds the SDK to releases that run on Node 20, so its notice about later ones does not apply.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
    this.name = `sqs ${pathname.split("/").at(-1)}`;
    this.#url = url;
    this.#dispatcher = dispatcher;
    this.#client = new SQS({
      region:
        /\bsqs\.([\w-]+)\.(vpce\.)?amazonaws\./.exec(hostname)?.[1] || AWS_REGION || AWS_DEFAULT_REGION || "us-east-1",
      endpoint: AWS_ENDPOINT_URL_SQS || AWS_ENDPOINT_URL || origin,
      maxAttempts: 2,
      requestHandler: { connectionTimeout: CONNECT_TIMEOUT_MS, socketTimeout: STALL_TIMEOUT_MS },
    });
  }

  async look(signal: AbortSignal): Promise<{ isIdle: boolean; pauseMs: number }> {
    if (this.#inHand.size < MAX_IN_HAND)
      for (const message of await this.#receive(signal)) this.#inHand.set(message.MessageId, message);
    const messages = [...this.#inHand.values()];
    const results = await Promise.allSettled(
      messages.map(({ Body = "" }) => this.#dispatcher.takeMessage(this.name, Body)),
    );
    const dealtWith = messages.filter((_, index) => results[index]!.status === "fulfilled");
    for (const { MessageId } of dealtWith) this.#inHand.delete(MessageId);
    for (let start = 0; start < dealtWith.length; start += BATCH_SIZE)
      await this.#delete(dealtWith.slice(start, start + BATCH_SIZE));
    // While others get through, one that does not is no reason to slow down.
    if (dealtWith.length === 0 && results[0]?.status === "rejected") throw results[0].reason;
    return { isIdle: messages.length === 0, pauseMs: 0 };
  }

  close(): void {
    this.#client.destroy();
  }

  async #receive(abortSignal: AbortSignal): Promise<Message[]> {
    const WaitTimeSeconds = this.#inHand.size > 0 ? 0 : WAIT_SECONDS;
    const input = { QueueUrl: this.#url, MaxNumberOfMessages: BATCH_SIZE, WaitTimeSeconds };
    return (await this.#client.receiveMessage(input, { abortSignal }).catch(explain)).Messages ?? [];
  }

  /** A message whose deletion fails comes again, and finds its job already there. */
  async #delete(messages: Message[]): Promise<void> {
    const Entries = messages.map(({ ReceiptHandle }, index) => ({ Id: String(index), ReceiptHandle }));
    const abortSignal = AbortSignal.timeout(DELETE_TIMEOUT_MS);
    const reply = await this.#client
      .deleteMessageBatch({ QueueUrl: this.#url, Entries }, { abortSignal })
      .catch(explain);
    const [failed] = reply.Failed ?? [];
    if (!failed) return;
    const message = `SQS did not delete a message (${printable(failed.Code ?? "no reason")}), so it will come again.`;
    throw new RowmillError("queue_unavailable", message, { outcome: "retry" });
  }
}

function explain(cause: unknown): never {
  const { name = "", $metadata } = cause as { name?: string; $metadata?: { httpStatusCode?: number } };
  const status = $metadata?.httpStatusCode ?? 0;
  const said = printable(codeOf(cause) ?? `${name}: ${messageOf(cause).slice(0, 200)}`);
  if (name === "CredentialsProviderError") {
    const message = "No AWS credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.";
    throw new RowmillError("credentials_missing", message, { cause });
  }
  if (/QueueDoesNotExist|NonExistentQueue/.test(name))
    throw new RowmillError("queue_missing", "There is no such queue. Check its URL, or create it.", { cause });
  if (status >= 400 && status < 500 && status !== 429 && !/Throttl|OverLimit/.test(name))
    throw new RowmillError("queue_refused", `SQS refused (${said}). Check the credentials and the policy.`, { cause });
  const message = `SQS is out of reach (${said}). Check the queue's URL and the network.`;
  throw new RowmillError("queue_unavailable", message, { outcome: "retry", cause });
}

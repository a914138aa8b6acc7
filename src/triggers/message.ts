import { quoted } from "../errors.js";

export const DEFAULT_MAX_MESSAGE_BYTES = 256 << 10;

/** One thing that a message says. */
export type Notice =
  /** An object was written. It has two possible addresses if there is no telling whether its key was encoded. */
  | { kind: "created"; addresses: string[]; eTag?: string }
  | { kind: "spec"; spec: unknown }
  | { kind: "ignored"; why: string }
  | { kind: "unreadable"; why: string };

/** Reads a job spec, or bucket events as S3, SNS, EventBridge and S3-compatible stores send them. */
export function readMessage(body: string, maxBytes = DEFAULT_MAX_MESSAGE_BYTES): Notice[] {
  const sizeBytes = Buffer.byteLength(body);
  if (sizeBytes > maxBytes) return [unreadable(`The message has ${sizeBytes} bytes, and the limit is ${maxBytes}.`)];
  if (body.trim() === "") return [{ kind: "ignored", why: "it is empty" }];
  let message: unknown;
  try {
    message = JSON.parse(body.trim());
  } catch {
    return [unreadable("The message is not JSON. Send a job spec or a bucket event.")];
  }

  if (at(message, "input") !== undefined || at(message, "outputs") !== undefined)
    return [{ kind: "spec", spec: message }];
  if (at(message, "Event") === "s3:TestEvent") return [{ kind: "ignored", why: "it is a test event" }];
  const records = at(message, "Records");
  if (Array.isArray(records)) return records.map(readRecord);
  if (at(message, "source") === "aws.s3") return [readEventBridge(message)];
  const wrapped = textAt(message, "Message");
  if (at(message, "Type") === "Notification" && wrapped !== undefined) return readMessage(wrapped, maxBytes);
  if (at(message, "Type") === "SubscriptionConfirmation")
    return [unreadable("SNS asks to confirm a subscription. Open its SubscribeURL yourself if you expected that.")];
  return [unreadable("The message is neither a bucket event nor a job spec, which has input and outputs.")];
}

function readRecord(record: unknown): Notice {
  const name = textAt(record, "eventName");
  if (name === undefined || at(record, "s3") === undefined) return unreadable("A record is no S3 event.");
  // MinIO reports a change of tags or retention as a kind of creation.
  if (!/^(s3:)?ObjectCreated:(?!.*(Tagging|Retention|LegalHold))/.test(name)) return otherEvent(name);
  // Stores that copy S3's shape put `s3:` before the name or have a source of their own, and only some encode keys.
  const isEncoded = at(record, "eventSource") === "aws:s3" && !name.startsWith("s3:");
  return created(at(record, "s3"), "eTag", isEncoded);
}

function readEventBridge(event: unknown): Notice {
  const name = textAt(event, "detail-type") ?? "";
  if (name === "AWS API Call via CloudTrail")
    return unreadable('The event is from CloudTrail. Have the EventBridge rule match "Object Created" instead.');
  return name === "Object Created" ? created(at(event, "detail"), "etag", false) : otherEvent(name);
}

function created(detail: unknown, eTagName: string, isEncoded: boolean): Notice {
  const bucket = textAt(detail, "bucket", "name");
  const key = textAt(detail, "object", "key");
  if (!key || !bucket || !/^[\w.-]+$/.test(bucket)) return unreadable("The event names no valid bucket and key.");
  const decoded = formDecoded(key) ?? key;
  const addresses = [...new Set(isEncoded ? [decoded] : [decoded, key])].map((each) => `s3://${bucket}/${each}`);
  return { kind: "created", addresses, eTag: textAt(detail, "object", eTagName) };
}

function formDecoded(key: string): string | undefined {
  try {
    return decodeURIComponent(key.replaceAll("+", " "));
  } catch {
    return undefined;
  }
}

function otherEvent(name: string): Notice {
  return { kind: "ignored", why: `${quoted(name)} is no upload` };
}

function unreadable(why: string): Notice {
  return { kind: "unreadable", why };
}

function at(value: unknown, ...path: string[]): unknown {
  for (const key of path) value = typeof value === "object" && value ? Reflect.get(value, key) : undefined;
  return value;
}

function textAt(value: unknown, ...path: string[]): string | undefined {
  const found = at(value, ...path);
  return typeof found === "string" ? found : undefined;
}

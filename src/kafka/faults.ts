import { codeOf, messageOf, printable, quoted, RowmillError } from "../errors.js";

/** Refusals that mean "not yet" or "not here". Kafka's own clients repeat the request after each of them. */
const PASSING = new Set([
  "CONCURRENT_TRANSACTIONS",
  "GROUP_COORDINATOR_NOT_AVAILABLE",
  "GROUP_LOAD_IN_PROGRESS",
  "LEADER_NOT_AVAILABLE",
  "NOT_CONTROLLER",
  "NOT_COORDINATOR_FOR_GROUP",
  "NOT_LEADER_FOR_PARTITION",
  "OFFSET_NOT_AVAILABLE",
  "REPLICA_NOT_AVAILABLE",
  "UNKNOWN_TOPIC_OR_PARTITION",
  "UNSTABLE_OFFSET_COMMIT",
]);

type Explanation = [code: string, text: string];

const TOO_LARGE: Explanation = [
  "message_too_large",
  "a batch is larger than the topic allows. Raise its max.message.bytes.",
];

/** Refusals that another attempt would meet again. */
const PERMANENT: Record<string, Explanation> = {
  TOPIC_AUTHORIZATION_FAILED: [
    "kafka_forbidden",
    "access is denied. Grant this user Write and Read on the topic, and Create if it is to be created.",
  ],
  GROUP_AUTHORIZATION_FAILED: [
    "kafka_forbidden",
    'access to a consumer group is denied. Grant this user Read on it; outputs use groups that start with "rowmill.".',
  ],
  TRANSACTIONAL_ID_AUTHORIZATION_FAILED: [
    "kafka_forbidden",
    'transactions are denied. Grant this user Write on transactional ids that start with "rowmill.".',
  ],
  CLUSTER_AUTHORIZATION_FAILED: ["kafka_forbidden", "the cluster denies this user access. Check its ACLs."],
  MESSAGE_TOO_LARGE: TOO_LARGE,
  RECORD_LIST_TOO_LARGE: TOO_LARGE,
  INVALID_TOPIC_EXCEPTION: [
    "invalid_topic",
    'the name is reserved, or differs from another topic\'s only in "." and "_". Choose another.',
  ],
  INVALID_RECORD: ["kafka_refused", "the broker refuses the records. If the topic is compacted, give each row a key."],
  INVALID_TIMESTAMP: ["kafka_refused", "the broker refuses the records' time. Check this machine's clock."],
  INVALID_PARTITIONS: ["kafka_refused", "it cannot be created with that number of partitions. Choose another."],
  INVALID_REPLICATION_FACTOR: [
    "kafka_refused",
    "it cannot be created with that replication factor. Use no more than the number of brokers.",
  ],
  POLICY_VIOLATION: ["kafka_refused", "the cluster's policy forbids creating it like this. Create it yourself."],
  INVALID_TRANSACTION_TIMEOUT: [
    "kafka_refused",
    "the broker's transaction.max.timeout.ms is too low. Raise it to 60000 or more.",
  ],
  UNSUPPORTED_COMPRESSION_TYPE: ["kafka_unsupported", "the broker does not take this compression. Choose another."],
  UNSUPPORTED_FOR_MESSAGE_FORMAT: ["kafka_unsupported", "its message format is too old for transactions. Upgrade it."],
  UNSUPPORTED_VERSION: ["kafka_unsupported", "the broker is too old. rowmill needs Kafka 2.5 or later."],
};

/** Refusals that deserve better words than kafkajs has, and after which a new writer may well succeed. */
const RETRIABLE: Record<string, Explanation> = {
  INVALID_PRODUCER_EPOCH: ["kafka_fenced", "a newer writer has taken over, or the transaction was open for too long."],
  GROUP_COORDINATOR_NOT_AVAILABLE: [
    "kafka_unavailable",
    "no coordinator is available. With fewer than three brokers, lower transaction.state.log.replication.factor, " +
      "transaction.state.log.min.isr and offsets.topic.replication.factor.",
  ],
};

/** The protocol's name for a broker's refusal, such as `NOT_CONTROLLER`. */
export function refusalOf(error: unknown): string | undefined {
  const root = rootOf(error);
  return root instanceof Error && "type" in root && typeof root.type === "string" ? root.type : undefined;
}

export function isPassingRefusal(error: unknown): boolean {
  return PASSING.has(refusalOf(error) ?? "");
}

/** Whether no answer came, so that nobody knows if the request was carried out. */
export function isConnectionFault(error: unknown): boolean {
  return codeOf(error) === "kafka_unreachable" || codeOf(error) === "kafka_connection_lost";
}

/** Puts anything thrown while working on a topic into rowmill's terms. What is not known to last is worth a retry. */
export function topicFault(error: unknown, topic: string): RowmillError {
  if (error instanceof RowmillError) return error;
  const refusal = refusalOf(error) ?? "";
  const permanent = PERMANENT[refusal];
  const other = `${printable(messageOf(rootOf(error)))}${refusal && ` (${refusal})`}.`;
  const [code, text] = permanent ?? RETRIABLE[refusal] ?? ["kafka_unavailable", other];
  return new RowmillError(code, `${topicLabel(topic)}: ${text}`, {
    outcome: permanent ? "fail" : "retry",
    cause: error,
  });
}

/** Explains why a connection could not be opened. */
export function connectFault(error: unknown, broker: string): RowmillError {
  if (error instanceof RowmillError) return error;
  const reason = reasonOf(error);
  if (isLoginRefusal(error))
    return new RowmillError(
      "kafka_authentication",
      `Kafka at ${broker} refused the login (${reason}). Check the SASL mechanism, username and password.`,
      { cause: error },
    );
  if (/CERT|^UNABLE_TO_|^ERR_O?SSL_/.test(codeOf(error) ?? ""))
    return new RowmillError(
      "kafka_tls",
      `TLS with Kafka at ${broker} failed (${reason}). Check the certificates, and that this port uses TLS.`,
      { cause: error },
    );
  return new RowmillError(
    "kafka_unreachable",
    `Cannot reach Kafka at ${broker} (${reason}). Check the address, the TLS setting and that the broker is running.`,
    { outcome: "retry", cause: error },
  );
}

/** Explains why an open connection ended. */
export function lostConnection(error: unknown, broker: string): RowmillError {
  return new RowmillError(
    "kafka_connection_lost",
    `Lost the connection to Kafka at ${broker} (${reasonOf(error)}). If it keeps happening, check the SASL settings.`,
    { outcome: "retry", cause: error },
  );
}

export function topicLabel(topic: string): string {
  return `Kafka topic ${quoted(topic, 250)}`;
}

function isLoginRefusal(error: unknown): boolean {
  if (/SASL/.test(refusalOf(error) ?? "")) return true;
  // kafkajs gives this name also to a connection that breaks during the login.
  return (
    error instanceof Error &&
    error.name === "KafkaJSSASLAuthenticationError" &&
    !/Closed connection|Connection error|Not connected|Failed to connect/.test(error.message)
  );
}

function reasonOf(error: unknown): string {
  // OpenSSL's `reason` is the readable part of its message. A failure on several addresses has only a code.
  const reason = error instanceof Error && "reason" in error ? error.reason : undefined;
  return printable(typeof reason === "string" ? reason : messageOf(error) || (codeOf(error) ?? "no reason given"));
}

/** The error inside kafkajs's wrappers. */
function rootOf(error: unknown): unknown {
  if (!(error instanceof Error) || !error.name.startsWith("KafkaJS")) return error;
  const inner: unknown = "errors" in error && Array.isArray(error.errors) ? error.errors[0] : error.cause;
  return inner === undefined ? error : rootOf(inner);
}

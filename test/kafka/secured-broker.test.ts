import { execFileSync } from "node:child_process";
import { generateKeyPairSync, pbkdf2Sync, randomBytes } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import kafkajs from "kafkajs";
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { Cluster } from "../../src/kafka/cluster.js";
import { internal } from "../../src/kafka/kafkajs-internals.js";
import { consumeTopic } from "../../src/kafka/topic-consumer.js";
import { describeWith } from "../services/available.js";
import { startKafka } from "../services/index.js";
import { plainClient } from "../services/plain-client.js";
import { createTopic } from "../services/topics.js";
import { commitRuns, committedValues, connect, fresh, run, targetOf } from "./writers.js";

const { AclResourceTypes: Resource, AclOperationTypes: Operation } = kafkajs;
const PASSWORD = "test-password";

describeWith(["kafka"], "a broker with TLS, SASL and ACLs", () => {
  let kafka, ca, direct;

  beforeAll(async () => {
    const { key, cert } = selfSignedCertificate();
    ca = cert;
    const login = "org.apache.kafka.common.security";
    const users = ["writer", "stranger", "reader"].map((name) => `user_${name}="${PASSWORD}"`).join(" ");
    kafka = await startKafka({
      protocol: "SASL_SSL",
      properties: {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.key": key,
        "ssl.keystore.certificate.chain": cert,
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.client.plain.sasl.jaas.config": `${login}.plain.PlainLoginModule required ${users};`,
        "listener.name.client.scram-sha-256.sasl.jaas.config": `${login}.scram.ScramLoginModule required;`,
        "listener.name.client.scram-sha-512.sasl.jaas.config": `${login}.scram.ScramLoginModule required;`,
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
      },
    });
    direct = { brokers: kafka.directBrokers };
    for (const bits of [256, 512]) await addScramUser(direct, "writer", bits);
  });
  afterAll(() => kafka?.stop());

  const settingsOf = (username, sasl = {}) => ({
    brokers: kafka.brokers,
    tls: { ca },
    sasl: { mechanism: "plain", username, password: PASSWORD, ...sasl },
  });

  async function allow(username, grants) {
    const acl = grants.map(([resourceType, resourceName, operation]) => ({
      ...{ resourceType, resourceName, operation, principal: `User:${username}`, host: "*" },
      resourcePatternType: kafkajs.ResourcePatternTypes.PREFIXED,
      permissionType: kafkajs.AclPermissionTypes.ALLOW,
    }));
    await (await plainClient("admin", { brokers: direct.brokers })).createAcls({ acl });
  }

  /** A topic, and the least that the user "writer" needs for it. */
  async function writableTopic() {
    await allow("writer", [
      [Resource.TOPIC, "topic-", Operation.WRITE],
      [Resource.TOPIC, "topic-", Operation.READ],
      [Resource.GROUP, "rowmill.", Operation.READ],
      [Resource.TRANSACTIONAL_ID, "rowmill.", Operation.WRITE],
    ]);
    return createTopic(1, {}, direct);
  }

  it.each(["plain", "scram-sha-256", "scram-sha-512"])("takes rows with %s and the least rights", async (mechanism) => {
    const topic = await writableTopic();
    const value = "x".repeat(500_000);
    await commitRuns(connect(settingsOf("writer", { mechanism })), targetOf(topic), [run(0, [value])]);
    expect(await committedValues(topic, direct)).toEqual([value]);
  });

  it.each([
    ["a wrong password", () => settingsOf("writer", { password: "wrong" }), "kafka_authentication"],
    [
      "a wrong SCRAM password",
      () => settingsOf("writer", { mechanism: "scram-sha-256", password: "wrong" }),
      "kafka_authentication",
    ],
    ["an untrusted certificate", () => ({ ...settingsOf("writer"), tls: true }), "kafka_tls"],
    ["a damaged client key", () => ({ ...settingsOf("writer"), tls: { ca, cert: ca, key: "nonsense" } }), "kafka_tls"],
    ["SASL on a port without it", () => ({ ...settingsOf("writer"), ...direct, tls: false }), "kafka_authentication"],
    ["a user with no rights", () => settingsOf("stranger"), "kafka_forbidden"],
  ])("fails for good on %s", async (_, settings, code) => {
    const error = await connect(settings())
      .describe("topic-a", { create: true })
      .catch((it) => it);
    expect(error).toMatchObject({ code, outcome: "fail" });
    expect(error.message).not.toMatch(/wrong|test-password/);
  });

  it.each([
    ["tls", "TLS"],
    ["sasl", "SASL"],
  ])("points to the %s setting when it is missing", async (key, word) => {
    const topics = connect({ ...settingsOf("writer"), [key]: undefined });
    await expect(topics.describe("topic-a", { create: true })).rejects.toThrow(word);
  });

  it("names the right that a transaction lacks", async () => {
    await allow("reader", [[Resource.TOPIC, "topic-", Operation.READ]]);
    const opening = connect(settingsOf("reader")).open(targetOf(await createTopic(1, {}, direct)), fresh());
    await expect(opening).rejects.toMatchObject({
      outcome: "fail",
      message: expect.stringContaining("transactional ids"),
    });
  });

  it("goes on writing and consuming after the broker is killed and started again", async () => {
    const topic = await writableTopic();
    const [topics, target] = [connect(settingsOf("writer")), targetOf(topic)];
    const seen = new Set();
    const take = async ({ value }) => void seen.add(String(value));
    const consumer = await consumeTopic(settingsOf("writer"), { topic, groupId: "rowmill.jobs" }, take, () => {});
    onTestFinished(() => consumer.stop());
    const writer = await topics.open(target, fresh());
    await writer.write([run(0, ["a"])]);
    await writer.commit(1);
    await writer.write([run(0, ["lost"])]);
    await vi.waitUntil(() => seen.has("a"), 30_000);

    await kafka.nodes[0].kill();
    await expect(writer.commit(2)).rejects.toMatchObject({ outcome: "retry" });
    await writer.close();
    await kafka.nodes[0].start();

    const resumed = await topics.open(target, { mark: 1, since: new Date() });
    expect(resumed.committedMark).toBe(1);
    await resumed.write([run(0, ["b"])]);
    await resumed.commit(2);
    await vi.waitUntil(() => seen.has("b"), 60_000);
    expect([...seen]).toEqual(["a", "b"]);
  }, 180_000);
});

function selfSignedCertificate() {
  const key = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "pkcs8", format: "pem" });
  const folder = mkdtempSync(join(tmpdir(), "rowmill-test-"));
  try {
    writeFileSync(join(folder, "key.pem"), key);
    const args = "req -x509 -key key.pem -days 1 -subj /CN=kafka -addext subjectAltName=IP:127.0.0.1".split(" ");
    return { key, cert: execFileSync("openssl", args, { cwd: folder, encoding: "utf8" }) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** AlterUserScramCredentials, which kafkajs lacks. */
async function addScramUser(settings, name, bits) {
  const [salt, iterations] = [randomBytes(16), 4096];
  const body = new (internal("protocol/encoder"))()
    .writeBuffer(Buffer.of(0, 1, 2)) // No tags, no deletions, one addition.
    .writeUVarIntString(name)
    .writeInt8(bits / 256)
    .writeInt32(iterations)
    .writeUVarIntBytes(salt)
    .writeUVarIntBytes(pbkdf2Sync(PASSWORD, salt, iterations, bits / 8, `sha${bits}`))
    .writeBuffer(Buffer.of(0, 0)).buffer;
  const cluster = new Cluster(settings);
  const request = { apiName: "AlterUserScramCredentials", apiKey: 51, apiVersion: 0, pieces: [body] };
  await (await cluster.connectAny()).send({ ...request, response: { decode: async () => ({}) } });
  cluster.close();
}

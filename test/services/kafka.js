import { randomBytes } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { cached, isOnPath, runTool } from "./cache.js";
import { containerServer, usesDocker } from "./container-server.js";
import { freePort } from "./ports.js";
import { processServer } from "./process-server.js";
import { startAll } from "./server.js";

const IMAGE = "apache/kafka:4.2.0";
const READY_TEXT = "Kafka Server started";
const ADVICE = "install Java 17 or later and Maven (Debian: default-jre-headless maven)";
const HEAP_FLAGS = ["-Xms64m", "-Xmx512m"];

/** The class path of Kafka and its tools, such as org.apache.kafka.tools.ProducerPerformance. */
export async function kafkaClasspath() {
  if (!isOnPath("java")) throw new Error(`java was not found: ${ADVICE}, or Docker.`);
  const pom = join(import.meta.dirname, "kafka.pom.xml");
  const folder = await cached("kafka", await readFile(pom, "utf8"), (draft) => {
    const goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", `-DoutputDirectory=${draft}`];
    return runTool("mvn", ["--batch-mode", "--quiet", "--file", pom, ...goal], ADVICE);
  });
  return join(folder, "*");
}

/**
 * Starts a Kafka cluster. Each of its `nodes` has an `id` (from 1), `stop`, `kill`, `start` and `log`.
 * With three brokers or more any one may be down; with two, node 1 is the only controller.
 *
 * Clients use the listener CLIENT, at `brokers`. The listener DIRECT, at `directBrokers`, is never behind a proxy.
 *
 * @param {object} [options]
 * @param {number} [options.brokers]
 * @param {Record<string, string | number | boolean>} [options.properties] Added to each node's server.properties.
 * @param {string} [options.protocol] The security protocol of CLIENT, such as SASL_PLAINTEXT.
 * @param {(port: number, id: number) => number | Promise<number>} [options.advertise] Given the port that CLIENT
 *   listens on, the port to tell clients of: that of a proxy in front of it.
 */
export async function startKafka({ brokers = 1, properties = {}, protocol = "PLAINTEXT", advertise } = {}) {
  const network = (await usesDocker()) ? await new (await import("testcontainers")).Network().start() : undefined;
  const nodes = [];
  for (let id = 1; id <= brokers; id++) {
    const ports = {};
    for (const listener of ["CLIENT", "DIRECT", "PEER", "CONTROLLER"]) ports[listener] = await freePort();
    nodes.push({
      id,
      ports,
      advertisedPort: (await advertise?.(ports.CLIENT, id)) ?? ports.CLIENT,
      bindHost: network ? "0.0.0.0" : "127.0.0.1",
      peerHost: network ? `kafka-${id}` : "127.0.0.1",
      isController: id === 1 || brokers >= 3,
    });
  }

  // In hexadecimal first, because an id that starts with a dash is taken for a flag.
  const clusterId = Buffer.from(randomBytes(8).toString("hex")).toString("base64url");
  const servers = await Promise.all(
    nodes.map((node) => {
      const settings = { ...nodeProperties(node, nodes, protocol), ...properties };
      return network ? kafkaContainer(node, settings, clusterId, network) : kafkaProcess(settings, clusterId);
    }),
  );
  await startAll(servers);

  return {
    brokers: nodes.map((node) => `127.0.0.1:${node.advertisedPort}`),
    directBrokers: nodes.map((node) => `127.0.0.1:${node.ports.DIRECT}`),
    nodes: nodes.map((node, index) => ({ id: node.id, port: node.ports.CLIENT, ...servers[index] })),
    async stop() {
      await Promise.all(servers.map((server) => server.remove()));
      await network?.stop();
    },
  };
}

function nodeProperties({ id, ports, advertisedPort, bindHost, peerHost, isController }, nodes, protocol) {
  const replicas = Math.min(nodes.length, 3);
  return {
    "node.id": id,
    "process.roles": isController ? "broker,controller" : "broker",
    "controller.quorum.voters": nodes
      .filter((node) => node.isController)
      .map((node) => `${node.id}@${node.peerHost}:${node.ports.CONTROLLER}`),
    listeners: Object.entries(ports)
      .filter(([listener]) => isController || listener !== "CONTROLLER")
      .map(([listener, port]) => `${listener}://${bindHost}:${port}`),
    "advertised.listeners": [
      `CLIENT://127.0.0.1:${advertisedPort}`,
      `DIRECT://127.0.0.1:${ports.DIRECT}`,
      `PEER://${peerHost}:${ports.PEER}`,
      ...(isController ? [`CONTROLLER://${peerHost}:${ports.CONTROLLER}`] : []),
    ],
    "listener.security.protocol.map": `CLIENT:${protocol},DIRECT:PLAINTEXT,PEER:PLAINTEXT,CONTROLLER:PLAINTEXT`,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PEER",
    "default.replication.factor": replicas,
    "min.insync.replicas": Math.max(replicas - 1, 1),
    "offsets.topic.replication.factor": replicas,
    "transaction.state.log.replication.factor": replicas,
    "transaction.state.log.min.isr": Math.max(replicas - 1, 1),
    // The rest makes a node small and quick to start.
    "offsets.topic.num.partitions": 2,
    "transaction.state.log.num.partitions": 2,
    "group.initial.rebalance.delay.ms": 0,
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    "log.index.size.max.bytes": 1 << 20,
    "num.network.threads": 2,
    "num.io.threads": 4,
  };
}

function propertiesText(settings) {
  return Object.entries(settings)
    .map(([key, value]) => `${key}=${String(value).replaceAll("\\", "\\\\").replaceAll("\n", "\\n")}\n`)
    .join("");
}

async function kafkaProcess(settings, clusterId) {
  const java = [
    ...HEAP_FLAGS,
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    `-Dlog4j2.configurationFile=${join(import.meta.dirname, "kafka-log4j2.properties")}`,
    ...["-cp", await kafkaClasspath()],
  ];
  const args = [...java, "kafka.Kafka", "server.properties"];
  const server = processServer({ name: "kafka", command: "java", args, readyText: READY_TEXT });
  const file = join(server.folder, "server.properties");
  try {
    await writeFile(file, propertiesText({ "log.dirs": join(server.folder, "data"), ...settings }));
    await runTool("java", [...java, "kafka.tools.StorageTool", "format", "-t", clusterId, "-c", file], ADVICE);
  } catch (error) {
    await server.remove();
    throw error;
  }
  return server;
}

function kafkaContainer(node, settings, clusterId, network) {
  const file = "/tmp/server.properties";
  const script = [
    `/opt/kafka/bin/kafka-storage.sh format --ignore-formatted -t ${clusterId} -c ${file}`,
    `exec /opt/kafka/bin/kafka-server-start.sh ${file}`,
  ].join(" && ");
  const content = propertiesText({ "log.dirs": "/tmp/kafka-data", ...settings });
  return containerServer({
    name: "kafka",
    image: IMAGE,
    ports: [node.ports.CLIENT, node.ports.DIRECT],
    readyText: READY_TEXT,
    configure: (container) =>
      container
        .withNetwork(network)
        .withNetworkAliases(node.peerHost)
        .withEnvironment({ KAFKA_HEAP_OPTS: HEAP_FLAGS.join(" ") })
        .withCopyContentToContainer([{ content, target: file, mode: 0o644 }])
        .withCommand(["sh", "-c", script]),
  });
}

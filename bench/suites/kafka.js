import { kafkaClasspath } from "../../test/services/index.js";
import { peer, race, rowmill, timed } from "../measure.js";
import { digestOfTopic, withKafka } from "../topics.js";
import { NEVER } from "./checkpoints.js";

const PARTITIONS = 4;

export default async function ({ inputs, megabytes, runs }) {
  const input = await inputs.shape("orders", megabytes);
  await withKafka(async ({ kafka, createTopic, deleteTopic }) => {
    let topic;
    const fresh = { before: async () => (topic = await createTopic(PARTITIONS)), after: () => deleteTopic(topic) };
    const digest = () => digestOfTopic(kafka, topic);
    const run = () => rowmill("run", input, "--to", `kafka://${topic}`, "--key", "id", "--report", "-");

    // This run warms the broker, and tells how many records there are, and of what size.
    await fresh.before();
    const { rows, bytes } = JSON.parse(timed(run()).stdout).outputs[0];
    await fresh.after();
    const classpath = await kafkaClasspath();
    const producerPerformance = () => [
      ...[
        "java",
        "-cp",
        classpath,
        "org.apache.kafka.tools.ProducerPerformance",
        "--topic",
        topic,
        "--throughput",
        "-1",
      ],
      ...["--num-records", String(rows), "--record-size", String(Math.round(bytes / rows))],
      ...[
        "--command-property",
        `bootstrap.servers=${process.env.KAFKA_BROKERS}`,
        "acks=all",
        "batch.size=524288",
        "linger.ms=10",
      ],
    ];
    const withoutCheckpoints = () =>
      peer(
        "run-job",
        JSON.stringify({ input, outputs: [{ to: `kafka://${topic}`, key: "id" }] }),
        JSON.stringify(NEVER),
      );
    const contenders = [
      { name: "rowmill, exactly once", command: run, digest },
      { name: "rowmill, with no checkpoints", command: withoutCheckpoints },
      { name: "csv-parse and kafkajs", command: () => peer("csv-parse-kafkajs", input, topic), digest },
      { name: "ProducerPerformance", command: producerPerformance },
    ];
    await race(
      `CSV to Kafka, keyed, ${PARTITIONS} partitions: orders, ${megabytes} MB`,
      contenders.map((each) => ({ ...each, ...fresh })),
      runs,
    );
  });
}

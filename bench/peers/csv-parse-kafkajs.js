// csv-parse-kafkajs.js INPUT TOPIC: the script that one would write, with no transactions and no checkpoints.
import { createReadStream } from "node:fs";
import { parse } from "csv-parse";
import { Kafka, logLevel, Partitioners } from "kafkajs";

const [input, topic] = process.argv.slice(2);
const kafka = new Kafka({ brokers: process.env.KAFKA_BROKERS.split(","), logLevel: logLevel.ERROR });
const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
await producer.connect();
let messages = [];
let sending;
for await (const row of createReadStream(input).pipe(parse({ columns: true }))) {
  if (messages.push({ key: row.id, value: JSON.stringify(row) }) < 2000) continue;
  await sending;
  sending = producer.send({ topic, messages });
  messages = [];
}
await sending;
if (messages.length > 0) await producer.send({ topic, messages });
await producer.disconnect();

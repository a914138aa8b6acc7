// npm run services -- COMMAND...
// Starts Kafka, Redis and S3/SQS/SNS, runs the command, stops them, and exits with the command's status.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { pointAt } from "./environment.js";
import { startKafka } from "./kafka.js";
import { startRedis } from "./redis.js";
import { startS3 } from "./s3.js";

const SERVICES = {
  kafka: { start: startKafka, addressOf: (kafka) => kafka.brokers.join(",") },
  redis: { start: startRedis, addressOf: (redis) => redis.url },
  s3: { start: startS3, addressOf: (s3) => s3.endpoint },
};

const [command, ...args] = process.argv.slice(2);
if (!command) {
  console.error("Usage: npm run services -- COMMAND...");
  process.exit(2);
}

const servers = [];
let child;

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"])
  process.on(signal, () => (child ? child.kill(signal) : void exit(statusOf(signal))));

const services = Object.fromEntries(await Promise.all(Object.keys(SERVICES).map(startService)));
await exit(await runCommand(pointAt(services, { ...process.env })));

async function startService(name) {
  try {
    const server = await SERVICES[name].start();
    servers.push(server);
    return [name, { address: SERVICES[name].addressOf(server) }];
  } catch (error) {
    console.error(`Going on without ${name}. ${error.message}`);
    return [name, { problem: error.message.split("\n")[0] }];
  }
}

function runCommand(env) {
  return new Promise((resolve) => {
    child = spawn(command, args, { env, stdio: "inherit" });
    child.once("exit", (status, signal) => resolve(status ?? statusOf(signal)));
    child.once("error", (error) => {
      console.error(`${command} could not be run: ${error.message}`);
      resolve(127);
    });
  });
}

function statusOf(signal) {
  return 128 + constants.signals[signal];
}

/** A server that is still starting is ended by its guard, or by testcontainers' reaper. */
async function exit(status) {
  await Promise.allSettled(servers.map((server) => server.stop()));
  process.exit(status);
}

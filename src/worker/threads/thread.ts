// The entry point of a task thread. It runs one task at a time, on connections of its own that it keeps between tasks.
import { parentPort, workerData } from "node:worker_threads";
import { isRetryable } from "../../errors.js";
import { jobErrorOf } from "../../job/run-task.js";
import { lazyTopics } from "../adapters.js";
import { openStores } from "../stores.js";
import type { ThreadReply, ThreadRequest, ThreadSettings, TurnResult } from "./messages.js";
import { takeTurn } from "./take-turn.js";

const settings = workerData as ThreadSettings;
const stores = openStores(settings);
const { topics } = lazyTopics(settings.kafka);
const reply = (message: ThreadReply): void => parentPort!.postMessage(message);
let stop: AbortController | undefined;

async function run(taskId: string, threads: number): Promise<TurnResult> {
  const { signal } = (stop = new AbortController());
  const { storage, state, jobs } = await stores;
  const heartbeat = setInterval(() => reply("alive"), 1000);
  try {
    return await takeTurn(taskId, {
      context: { ...settings.job, threads, storage, state, topics, signal, claimsOutputs: true },
      jobs,
      policy: settings.policy,
      emit: (event) => reply({ event }),
    });
  } catch (error) {
    const isLasting = !isRetryable(error);
    return { kind: "fault", ...jobErrorOf(error), isLasting };
  } finally {
    clearInterval(heartbeat);
  }
}

parentPort!.on("message", (request: ThreadRequest) => {
  if (request === "stop") stop?.abort();
  else void run(request.taskId, request.threads).then((result) => reply({ result }));
});

// What a server run as a process and one run as a container have in common.
import { setTimeout as sleep } from "node:timers/promises";

const START_TIMEOUT_MS = 180_000;

/**
 * @typedef {object} Server
 * @property {() => Promise<void>} start Resolves once it is ready. After `stop` or `kill` it keeps its ports and data.
 * @property {() => Promise<void>} stop Shuts it down in good order.
 * @property {() => Promise<void>} kill Ends it with SIGKILL.
 * @property {() => Promise<string>} log What it has printed.
 * @property {() => Promise<void>} remove Kills it and deletes its data.
 */

/** Waits until a server's log holds `readyText` once for each time it was started. */
export async function untilReady({ name, readyText, starts, log, isRunning }) {
  const deadlineMs = Date.now() + START_TIMEOUT_MS;
  while ((await log()).split(readyText).length <= starts) {
    if (!(await isRunning()) || Date.now() > deadlineMs)
      throw new Error(`${name} did not start.\n${(await log()).slice(-3000)}`);
    await sleep(100);
  }
}

/** Starts servers together, and leaves none behind if one fails. */
export async function startAll(servers) {
  try {
    await Promise.all(servers.map((server) => server.start()));
  } catch (error) {
    await Promise.allSettled(servers.map((server) => server.remove()));
    throw error;
  }
}

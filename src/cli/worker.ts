import { startWorker } from "../server/start-worker.js";
import type { PlaceFlags } from "./job-flags.js";

export async function worker({ config, state, drain }: PlaceFlags & { drain?: boolean }): Promise<void> {
  // The listeners stay, because npm passes on a signal that the terminal has also sent here.
  const signalled = new Promise<undefined>((resolve) => {
    for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => resolve(undefined));
  });
  // Until it has started, a worker holds no task.
  const running = await Promise.race([startWorker(config, { state }), signalled]);
  try {
    if (running) await Promise.race([signalled, ...(drain ? [running.idle()] : [])]);
  } finally {
    await running?.stop();
  }
  // A server that has gone silent must not hold the process.
  process.stderr.write("", () => process.exit(0));
}

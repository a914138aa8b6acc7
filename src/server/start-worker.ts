import { codeOf } from "../errors.js";
import type { Report } from "../job/report.js";
import { settledWithin } from "../stream/waits.js";
import type { Log } from "../triggers/intake.js";
import { polledPrefix } from "../triggers/routing.js";
import type { WorkerConfig } from "../worker/config/config-schema.js";
import { loadSettings, type Settings } from "../worker/config/settings.js";
import type { WorkerControl } from "../worker/control.js";
import { shortened } from "../worker/display.js";
import { openLog } from "../worker/log.js";
import { openWorker } from "../worker/worker.js";
import type { RunningServer } from "./server.js";

const DEFAULT_PORT = 4680;

export interface WorkerOptions {
  /** Overrides the config's `state`. */
  state?: string;
  /** Takes the place of the log on standard error. A pino logger fits. */
  log?: Log;
  /** Called with the report of each job that this worker sees to its end. */
  onEnded?: (report: Report) => void;
}

export interface RunningWorker {
  /** The address of its page and API, unless the config has `http: false`. */
  url?: string;
  /** Resolves once the triggers have had one full look and the queue is idle, or the worker is stopped. */
  idle(): Promise<void>;
  /** Checkpoints and hands back every task, within ten seconds. */
  stop(): Promise<void>;
}

/** The worker and its HTTP server. */
export async function startWorker(config?: string | WorkerConfig, options: WorkerOptions = {}): Promise<RunningWorker> {
  const settings = await loadSettings(config, options.state);
  const log = options.log ?? openLog(settings.log);
  const worker = await openWorker(settings, log);
  const server = await serve(worker.control, settings, log).catch(async (error: unknown) => {
    await worker.stop();
    throw error;
  });
  worker.control.listen((event) => event.kind === "ended" && options.onEnded?.(event.report));

  logStart(log, settings);
  if (server) log.info({ url: server.url }, `Its page is at ${server.url}`);
  worker.start();
  return {
    url: server?.url,
    idle: () => worker.idle(),
    async stop() {
      await worker.stop();
      if (server) await settledWithin(500, server.close());
    },
  };
}

function logStart(log: Log, { stateAddress: state, redis, concurrency, routing }: Settings): void {
  const { triggers = [], routes = [], folder } = routing;
  const queue = redis ? `the Redis queue ${redis.name}` : "an in-process queue";
  log.info(
    { state, queue: redis?.name, concurrency },
    `The worker is ready, with ${queue} and state in ${shortened(state)}`,
  );
  for (const { poll } of triggers)
    if (poll) log.info({}, `It watches ${shortened(polledPrefix(poll, folder))} for files that it has not done yet`);
  if (routes.length > 0 && triggers.length === 0)
    log.warn({}, "The config has routes, and no triggers to bring them files. Add one, such as `- poll: uploads/`.");
}

async function serve(control: WorkerControl, { http, policy }: Settings, log: Log): Promise<RunningServer | undefined> {
  if (!http) return undefined;
  const { startServer } = await import("./server.js");
  const listen = (port: number): Promise<RunningServer> =>
    startServer(control, { ...http, port, maxMessageBytes: policy.maxMessageBytes }, log);
  try {
    return await listen(http.port ?? DEFAULT_PORT);
  } catch (error) {
    if (http.port !== undefined || codeOf(error) !== "port_taken") throw error;
    return listen(0);
  }
}

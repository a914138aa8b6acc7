import { codeOf, messageOf, RowmillError, SpecError } from "../errors.js";
import type { Report } from "../job/report.js";
import { jobIdOf } from "../job/state/jobs.js";
import type { JobRecord } from "../job/state/records.js";
import type { KafkaSettings } from "../kafka/settings.js";
import { settleSource } from "./afterwards.js";
import { Dispatcher, type DispatcherParts } from "./dispatcher.js";
import { isFinal } from "./faults.js";
import { withSlashes } from "./fixed-start.js";
import type { Log } from "./intake.js";
import { Poller } from "./poller.js";
import { type Reporter, topicReporter, webhookReporter } from "./reporter.js";
import { compileRoutes, polledPrefix } from "./routing.js";
import type { TriggerSettings } from "./schemas.js";
import { type Lookout, Watch } from "./watch.js";

export type { TriggerSettings };

export interface TriggerParts extends DispatcherParts {
  kafka?: KafkaSettings;
}

export interface Triggers {
  /** Resolves once the body is dealt with, if only by being set aside. Absent unless the config has that trigger. */
  takeWebhook?: (body: string) => Promise<void>;
  /**
   * Resolves once every trigger has had a full look since this call and found nothing more, not even a file that is
   * still settling; or on `stop`. It waits out passing faults, and rejects at one that will not pass.
   */
  caughtUp(): Promise<void>;
  /** Sees to an ended job's source and report. Repeating it is safe, and it throws only if it should be repeated. */
  afterwards(record: JobRecord, report: Report): Promise<void>;
  /** Whether a poller would run this ended job again if its record were forgotten. */
  wouldRepeat(record: JobRecord): Promise<boolean>;
  /** What is wrong with each trigger whose last look failed. */
  problems(): string[];
  /** Waits for the messages in hand, and takes no more. `afterwards` may still be called. */
  stop(): Promise<void>;
}

/** Throws a `SpecError` if a route is wrong, or if anything that the worker writes could start another job. */
export function checkRouting(settings: TriggerSettings): void {
  compileRoutes(settings);
}

/** Only a wrong config makes this throw. A service that is down shows in `problems`, and is tried until it is back. */
export async function startTriggers(settings: TriggerSettings, parts: TriggerParts): Promise<Triggers> {
  const { triggers = [], reports, folder } = settings;
  const { storage, log } = parts;
  const dispatcher = new Dispatcher(compileRoutes(settings), parts, settings.maxMessageBytes);
  const polled = triggers.flatMap(({ poll }) => (poll === undefined ? [] : polledPrefix(poll, folder)));
  const openReporters = async (): Promise<Reporter[]> => [
    ...(reports?.kafka === undefined ? [] : [await topicReporter(reports.kafka, brokersOf(parts))]),
    ...(reports?.webhook === undefined ? [] : [webhookReporter(reports.webhook, reports.headers)]),
  ];
  let reporters: Reporter[] | undefined = await openReporters();
  const reporting = new Set<Promise<void>>();
  const watches = (await openLookouts(settings, dispatcher, parts)).map((lookout) => new Watch(lookout, log));

  return {
    takeWebhook: triggers.some(({ webhook }) => webhook)
      ? (body) => dispatcher.takeMessage("webhook", body)
      : undefined,
    caughtUp: async () => void (await Promise.all(watches.map((watch) => watch.caughtUp()))),
    problems: () => watches.flatMap(({ problem }) => problem ?? []),

    async afterwards(record, report) {
      // Jobs go on ending while a worker shuts down. Their reports get connections that do not outlast them.
      const shared = reporters;
      const used = shared ?? (await openReporters());
      const work = finish(record, [settleSource(record, parts), ...used.map((each) => each.send(report))], log);
      reporting.add(work);
      await work.finally(async () => {
        reporting.delete(work);
        if (!shared) await Promise.all(used.map((each) => each.close()));
      });
    },

    async wouldRepeat({ id, source: { address } }) {
      const route = polled.some((prefix) => withSlashes(address).startsWith(prefix)) && dispatcher.routeFor(address);
      if (!route) return false;
      try {
        const source = await storage.stat(address);
        return source !== undefined && jobIdOf(route.jobFor(source).spec, source) === id;
      } catch (error) {
        // In doubt, a record kept too long costs less than rows written twice.
        return !(error instanceof SpecError);
      }
    },

    async stop() {
      const closing = reporters ?? [];
      reporters = undefined;
      await Promise.all([...watches.map((watch) => watch.stop()), Promise.allSettled(reporting)]);
      await Promise.all(closing.map((each) => each.close()));
    },
  };
}

async function openLookouts(
  { triggers = [], folder }: TriggerSettings,
  dispatcher: Dispatcher,
  parts: TriggerParts,
): Promise<Lookout[]> {
  const lookouts: Lookout[] = [];
  for (const trigger of triggers) {
    const { poll, sqs, kafka: topic, group: groupId = `rowmill.${topic}` } = trigger;
    if (poll !== undefined) {
      lookouts.push(new Poller(polledPrefix(poll, folder), trigger, { ...parts, dispatcher }));
    } else if (sqs !== undefined) {
      const { SqsQueue } = await import("./sqs-queue.js");
      lookouts.push(new SqsQueue(sqs, dispatcher));
    } else if (topic !== undefined) {
      const { KafkaTopic } = await import("./kafka-topic.js");
      lookouts.push(new KafkaTopic({ topic, groupId }, brokersOf(parts), { ...parts, dispatcher }));
    }
  }
  return lookouts;
}

/** Lets every step run. A fault that will not pass is logged and given up, so that it holds no job open for ever. */
async function finish({ id: job }: JobRecord, steps: Promise<void>[], log: Log): Promise<void> {
  const faults = (await Promise.allSettled(steps)).flatMap((result): unknown[] =>
    result.status === "rejected" ? [result.reason] : [],
  );
  for (const fault of faults.filter(isFinal)) log.error({ job, code: fault.code }, fault.message);
  const cause = faults.find((fault) => !isFinal(fault));
  if (cause !== undefined)
    throw new RowmillError(codeOf(cause) ?? "afterwards_failed", messageOf(cause), { outcome: "retry", cause });
}

function brokersOf({ kafka }: TriggerParts): KafkaSettings {
  if (kafka) return kafka;
  const message = "The config names a topic, and no brokers are known. Set KAFKA_BROKERS, such as localhost:9092.";
  throw new SpecError("no_brokers", message);
}

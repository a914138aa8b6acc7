import { codeOf, messageOf, quoted, RowmillError } from "../errors.js";
import type { Report } from "../job/report.js";
import type { KafkaSettings } from "../kafka/settings.js";

const POST_TIMEOUT_MS = 10_000;

/** Sends reports to one place. After an error a report may still have arrived. */
export interface Reporter {
  send(report: Report): Promise<void>;
  close(): Promise<void>;
}

export async function topicReporter(topic: string, settings: KafkaSettings): Promise<Reporter> {
  const { TopicPublisher } = await import("../kafka/topic-publisher.js");
  const publisher = new TopicPublisher(settings);
  return {
    send: (report) => publisher.publish(topic, report.id, JSON.stringify(report)),
    close: () => publisher.close(),
  };
}

export function webhookReporter(url: string, given: Record<string, string> = {}): Reporter {
  const headers = new Headers(given);
  headers.set("content-type", "application/json");
  // The path of a webhook is often its secret.
  const fault = (why: string, outcome: "retry" | "fail"): RowmillError =>
    new RowmillError("report_undelivered", `The webhook at ${quoted(new URL(url).origin, 200)} ${why}.`, { outcome });

  async function post(body: string): Promise<number> {
    const signal = AbortSignal.timeout(POST_TIMEOUT_MS);
    try {
      const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal });
      await response.body?.cancel();
      return response.status;
    } catch (error) {
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      throw fault(`is out of reach (${codeOf(cause) ?? messageOf(cause)})`, "retry");
    }
  }

  return {
    async send(report) {
      const status = await post(JSON.stringify(report));
      if (status >= 500 || status === 408 || status === 429) throw fault(`answered ${status}`, "retry");
      if (status >= 300) throw fault(`answered ${status}. Check reports.webhook and reports.headers`, "fail");
    },
    close: () => Promise.resolve(),
  };
}

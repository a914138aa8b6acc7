import { Hono } from "hono";
import { messageOf } from "../errors.js";
import type { WorkerControl } from "../worker/control.js";
import { type Access, tokenRefusal } from "./access.js";
import { Metrics } from "./metrics.js";
import { Refusal } from "./refusal.js";

/** A probe must answer even while a service that it asks does not. */
const ANSWER_WITHIN_MS = 3000;

export function probeRoutes(control: WorkerControl, access: Access): Hono {
  const metrics = new Metrics();
  control.listen((event) => metrics.count(event));
  const problems = bounded(() => control.problems());
  const backlog = bounded(() => control.backlog());

  return new Hono()
    .get("/healthz", (context) => context.json({ status: "ok" }))
    .get("/readyz", async (context) => {
      const found = await problems().catch((error: unknown) => [messageOf(error)]);
      if (found.length === 0) return context.json({ status: "ok" });
      // The reasons may name hosts and buckets.
      const reasons = tokenRefusal(context.req, access) ? "Send its token to see why." : found.join(" ");
      throw new Refusal(503, "not_ready", `The worker cannot take work. ${reasons}`);
    })
    .get("/metrics", async (context) => {
      const text = await metrics.text(await backlog().catch(() => undefined));
      return context.text(text, 200, { "Content-Type": metrics.contentType });
    });
}

/** Callers at the same time share one question, so that an open route cannot multiply the load on a service. */
function bounded<T>(ask: () => Promise<T>): () => Promise<T> {
  let pending: Promise<T> | undefined;
  return () => {
    let timer: NodeJS.Timeout | undefined;
    return (pending ??= new Promise<T>((resolve, reject) => {
      timer = setTimeout(reject, ANSWER_WITHIN_MS, new Error(`Its services gave no answer in ${ANSWER_WITHIN_MS} ms.`));
      ask().then(resolve, reject);
    }).finally(() => {
      clearTimeout(timer);
      pending = undefined;
    }));
  };
}

import { type Context, Hono, type HonoRequest } from "hono";
import { reportOf } from "../job/report.js";
import type { Submitted } from "../triggers/intake.js";
import { DEFAULT_MAX_MESSAGE_BYTES } from "../triggers/message.js";
import type { WorkerControl } from "../worker/control.js";
import { download, filesOf } from "./downloads.js";
import { submitDrop } from "./drops.js";
import { dropQuery, listQuery, queryOf } from "./queries.js";
import { Refusal } from "./refusal.js";
import { boundedBody, jsonText, jsonValue, requireType } from "./request-body.js";

export interface ApiSettings {
  dropFolder?: string;
  maxDropBytes?: number;
  maxMessageBytes?: number;
}

const MAX_DROP_BYTES = 2 * 1024 ** 3;

/** The routes that need the token. */
export function apiRoutes(control: WorkerControl, settings: ApiSettings): Hono {
  const { dropFolder, maxDropBytes = MAX_DROP_BYTES, maxMessageBytes = DEFAULT_MAX_MESSAGE_BYTES } = settings;
  const { jobs } = control;
  const reach = { dropFolder, isEmbedded: control.isEmbedded };

  return new Hono()
    .get("/openapi.json", async (context) => context.json((await import("./openapi.js")).openApiDocument()))
    .get("/api/worker", (context) => context.json({ takesDrops: dropFolder !== undefined, maxDropBytes }))
    .get("/api/jobs", async (context) => context.json({ jobs: await jobs.list(limitOf(context.req)) }))
    .post("/api/jobs", async (context) =>
      submitted(context, await jobs.submit(await jsonValue(context.req, maxMessageBytes))),
    )
    .get("/api/jobs/:id", async (context) => context.json(await jobs.report(context.req.param("id"))))
    .post("/api/jobs/:id/cancel", async (context) => {
      refuseForms(context.req);
      const report = await jobs.cancel(context.req.param("id"));
      if (report.status === "cancelled") return context.json(report);
      const state = report.status === "running" ? "is committing its outputs" : `is ${report.status}`;
      throw new Refusal(409, "not_cancellable", `Job ${report.id} ${state}, so it cannot be cancelled.`);
    })
    .post("/api/jobs/:id/retry", async (context) => {
      refuseForms(context.req);
      const { id, status } = await jobs.report(context.req.param("id"));
      if (status !== "done") return context.json(await jobs.retry(id));
      throw new Refusal(409, "not_retryable", `Job ${id} is done. Only a failed or cancelled job can be retried.`);
    })
    .get("/api/jobs/:id/files", async (context) => {
      const files = await filesOf(await jobs.report(context.req.param("id")), reach);
      return context.json({ files: files.map(({ key, name, sizeBytes }) => ({ key, name, sizeBytes })) });
    })
    .get("/api/jobs/:id/files/:key", async ({ req }) =>
      download(await jobs.report(req.param("id")), req.param("key"), reach, req.method),
    )
    .get("/api/set-aside", async (context) => context.json({ messages: await control.setAside(limitOf(context.req)) }))
    .post("/api/drops", async (context) => {
      if (dropFolder === undefined) {
        throw new Refusal(404, "drops_off", "This worker takes no dropped files. Submit a job that names its input.");
      }
      requireType(context.req, "application/octet-stream");
      const choices = queryOf(context.req, dropQuery);
      const body = boundedBody(context.req, maxDropBytes, "Use `rowmill run` for a file this large.");
      return submitted(context, await submitDrop(control, dropFolder, choices, body));
    })
    .post("/webhook", async (context) => {
      if (!control.takeWebhook) {
        throw new Refusal(404, "webhook_off", "This worker has no webhook. Add one to the triggers in its config.");
      }
      await control.takeWebhook(await jsonText(context.req, maxMessageBytes));
      return context.json({ status: "ok" });
    });
}

function limitOf(request: HonoRequest): number {
  return Number(queryOf(request, listQuery).limit);
}

function submitted(context: Context, { record, isNew }: Submitted): Response {
  return context.json(reportOf(record), isNew ? 201 : 200, { Location: `/api/jobs/${record.id}` });
}

/** For a request that needs no body, and so may have no type. A form always has one. */
function refuseForms(request: HonoRequest): void {
  if (request.header("Content-Type") !== undefined) requireType(request, "application/json");
}

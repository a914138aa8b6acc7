import * as z from "zod";
import { jobSpecSchema } from "../job/spec/job-spec.js";
import { ANSWERS } from "./answers.js";
import { dropQuery, listQuery } from "./queries.js";

type SchemaName = keyof typeof ANSWERS | "JobSpec";

const reference = (name: string): string => `#/components/schemas/${name}`;
const json = (name: SchemaName): object => ({ "application/json": { schema: { $ref: reference(name) } } });
const BYTES = { "application/octet-stream": {} };
const OPEN = { security: [] };

const answer = (description: string, name: SchemaName): object => ({ description, content: json(name) });
const refused = (description: string): object => answer(description, "Error");
const body = (content: object): object => ({ requestBody: { required: true, content } });
const inPath = (...names: string[]): object => ({
  parameters: names.map((name) => ({ name, in: "path", required: true, schema: { type: "string" } })),
});

function inQuery(query: z.ZodObject): object {
  const { properties = {}, required = [] } = z.toJSONSchema(query, { io: "input" });
  const parameters = Object.entries(properties).map(([name, property]) => {
    const { description, ...schema } = property as z.core.JSONSchema.JSONSchema;
    return { name, in: "query", required: required.includes(name), description, schema };
  });
  return { parameters };
}

function operation(operationId: string, summary: string, responses: object, ...rest: object[]): object {
  const described = { operationId, summary, responses: { ...responses, default: refused("Any other error.") } };
  return Object.assign(described, ...rest) as object;
}

const NO_JOB = { 404: refused("There is no such job.") };
const TOO_LARGE = { 413: refused("The body is too large.") };

const PATHS = {
  "/healthz": { get: operation("health", "Whether the process is alive", { 200: answer("It is.", "Ok") }, OPEN) },
  "/readyz": {
    get: operation(
      "readiness",
      "Whether the worker can take work",
      { 200: answer("It can.", "Ok"), 503: refused("It cannot.") },
      OPEN,
    ),
  },
  "/metrics": {
    get: operation(
      "metrics",
      "Prometheus metrics",
      { 200: { description: "This worker's.", content: { "text/plain": {} } } },
      OPEN,
    ),
  },
  "/openapi.json": {
    get: operation("openApi", "This document", {
      200: { description: "OpenAPI 3.1.", content: { "application/json": {} } },
    }),
  },
  "/api/worker": {
    get: operation("showWorker", "What this worker offers", { 200: answer("Its settings.", "Worker") }),
  },
  "/api/jobs": {
    get: operation("listJobs", "List jobs", { 200: answer("The last changed first.", "Jobs") }, inQuery(listQuery)),
    post: operation(
      "submitJob",
      "Submit a job",
      {
        200: answer("The same job was there already.", "Report"),
        201: answer("The job is stored and queued.", "Report"),
        400: refused("The spec is not valid."),
        403: refused("The spec names an address that the worker's config does not allow."),
        422: refused("The input is missing or cannot be read."),
        ...TOO_LARGE,
      },
      body(json("JobSpec")),
    ),
  },
  "/api/jobs/{id}": {
    get: operation(
      "showJob",
      "Show a job",
      { 200: answer("What it has done so far.", "Report"), ...NO_JOB },
      inPath("id"),
    ),
  },
  "/api/jobs/{id}/cancel": {
    post: operation(
      "cancelJob",
      "Stop a job",
      { 200: answer("It is cancelled.", "Report"), 409: refused("It has ended, or is committing."), ...NO_JOB },
      inPath("id"),
    ),
  },
  "/api/jobs/{id}/retry": {
    post: operation(
      "retryJob",
      "Run a failed or cancelled job on from its checkpoint",
      { 200: answer("It is queued, or was under way.", "Report"), 409: refused("It is done."), ...NO_JOB },
      inPath("id"),
    ),
  },
  "/api/jobs/{id}/files": {
    get: operation(
      "listFiles",
      "List a job's files that can be downloaded",
      { 200: answer("None until it is done.", "Files"), ...NO_JOB },
      inPath("id"),
    ),
  },
  "/api/jobs/{id}/files/{key}": {
    get: operation(
      "downloadFile",
      "Download an output or the rejects",
      { 200: { description: "The file.", content: BYTES }, 404: refused("There is no such job or file.") },
      inPath("id", "key"),
    ),
  },
  "/api/set-aside": {
    get: operation(
      "listSetAside",
      "List messages that could not become jobs",
      { 200: answer("The last first.", "SetAside") },
      inQuery(listQuery),
    ),
  },
  "/api/drops": {
    post: operation(
      "dropFile",
      "Upload a file and convert it",
      {
        201: answer("The job is stored and queued.", "Report"),
        404: refused("This worker takes no files."),
        ...TOO_LARGE,
      },
      inQuery(dropQuery),
      body(BYTES),
    ),
  },
  "/webhook": {
    post: operation(
      "takeEvent",
      "Take a bucket event or a job spec",
      {
        200: answer("Its jobs are stored, or it is set aside.", "Ok"),
        404: refused("The config has no webhook trigger."),
        503: refused("It could not be stored. Send it again."),
        ...TOO_LARGE,
      },
      body({ "application/json": {} }),
    ),
  },
};

function schemas(): object {
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries({ JobSpec: jobSpecSchema, ...ANSWERS })) registry.add(schema, { id });
  // As input, an object may have keys that are not listed, which leaves later versions free to add some.
  const made = z.toJSONSchema(registry, { uri: reference, io: "input" }).schemas;
  for (const schema of Object.values(made)) {
    delete schema.$schema;
    delete schema.$id;
  }
  return made;
}

export function openApiDocument(): object {
  return {
    openapi: "3.1.0",
    info: { title: "rowmill worker", version: "1" },
    // The empty choice is for a worker on loopback that has no token.
    security: [{ token: [] }, {}],
    paths: PATHS,
    components: { securitySchemes: { token: { type: "http", scheme: "bearer" } }, schemas: schemas() },
  };
}

// A worker's control with jobs in memory and nothing to run them, for the rules that no job is needed for.
import { onTestFinished, vi } from "vitest";
import { reportOf } from "../../src/job/report.js";
import { newTaskRecord } from "../../src/job/state/records.js";
import { createApp } from "../../src/server/app.js";
import { startServer } from "../../src/server/server.js";

export const JSON_TYPE = { "Content-Type": "application/json" };
export const BYTES_TYPE = { "Content-Type": "application/octet-stream" };

export function recordOf(spec = { input: "s3://in/a.csv", outputs: [{ to: "s3://out/a.ndjson" }] }) {
  const task = newTaskRecord();
  return {
    ...task,
    id: "j1",
    runId: "j1-0",
    createdAt: task.updatedAt,
    spec,
    source: { address: spec.input, version: "1" },
  };
}

export const reportWith = (changes = {}) => ({ ...reportOf(recordOf()), ...changes });

export function standIn(changes = {}) {
  const listeners = [];
  const submit = async (spec) => ({ record: recordOf(spec), isNew: true });
  return {
    jobs: {
      submit: vi.fn(submit),
      list: vi.fn(async () => [reportWith()]),
      report: vi.fn(async () => reportWith()),
      cancel: vi.fn(async () => reportWith({ status: "cancelled" })),
      retry: vi.fn(async () => reportWith()),
    },
    setAside: vi.fn(async () => []),
    problems: async () => [],
    backlog: async () => ({ waiting: 0, active: 0 }),
    listen: (listener) => listeners.push(listener),
    emit: (event) => listeners.forEach((listener) => listener(event)),
    takeWebhook: vi.fn(async () => {}),
    submitTrusted: vi.fn(submit),
    isEmbedded: false,
    ...changes,
  };
}

export const newLog = () => ({ debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() });

/** The routes without a socket, so that the rules for any address can be tried. */
export function appOf(control, settings = {}, log = newLog()) {
  const app = createApp(control, { isLocal: true, ...settings }, log);
  const ask = (path, options = {}) =>
    app.request(path, { ...options, headers: { Host: "localhost:8080", ...options.headers } });
  return Object.assign(ask, { routes: app.routes.filter(({ method }) => method !== "ALL") });
}

export async function serve(control, settings = {}, log = newLog()) {
  const server = await startServer(control, { host: "127.0.0.1", port: 0, ...settings }, log);
  onTestFinished(() => server.close());
  return server;
}

/** Such as "404 job_missing". */
export async function refusalOf(answer) {
  const response = await answer;
  return `${response.status} ${(await response.json()).error?.code}`;
}

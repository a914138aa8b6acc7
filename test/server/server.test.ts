import { once } from "node:events";
import { get, request } from "node:http";
import { json } from "node:stream/consumers";
import { expect, it, vi } from "vitest";
import { RowmillError, SpecError } from "../../src/errors.js";
import { DEFAULT_MAX_MESSAGE_BYTES } from "../../src/triggers/message.js";
import { appOf, JSON_TYPE, newLog, refusalOf, reportWith, serve, standIn } from "./stand-in.js";

const post = (body) => ({ method: "POST", headers: JSON_TYPE, body, duplex: "half" });

it("rejects on a taken port, with the system's code as the cause", async () => {
  const { url } = await serve(standIn());
  await expect(serve(standIn(), { port: Number(new URL(url).port) })).rejects.toMatchObject({
    message: expect.stringContaining("set http.port"),
    cause: { code: "EADDRINUSE" },
  });
});

it("closes, even with a request that never ends, and leaves the program's globals alone", async () => {
  const globals = [Request, Response];
  const control = standIn();
  control.jobs.list.mockReturnValue(new Promise(() => {}));
  const server = await serve(control);
  const stuck = fetch(`${server.url}/api/jobs`).catch(() => "cut off");
  await vi.waitFor(() => expect(control.jobs.list).toHaveBeenCalled(), 20_000);
  await Promise.all([server.close(), server.close()]);
  expect(await stuck).toBe("cut off");
  expect([Request, Response]).toEqual(globals);
});

it.each([
  ["other.example", "host_refused"],
  ["not a name", "bad_request"],
])("answers the Host %j in JSON", async (Host, code) => {
  const { url } = await serve(standIn());
  const [response] = await once(get(`${url}/api/jobs`, { headers: { Host } }), "response");
  expect(await json(response)).toMatchObject({ error: { code } });
});

it("takes a body of 256 KiB and no more, whether or not its length is declared", async () => {
  const control = standIn();
  const { url } = await serve(control);
  for (const wrap of [(text) => text, (text) => new Blob([text]).stream()]) {
    expect((await fetch(`${url}/webhook`, post(wrap("{}".padEnd(DEFAULT_MAX_MESSAGE_BYTES))))).status).toBe(200);
    for (const path of ["/webhook", "/api/jobs"]) {
      expect(await refusalOf(fetch(url + path, post(wrap("{}".padEnd(DEFAULT_MAX_MESSAGE_BYTES + 1)))))).toBe(
        "413 body_too_large",
      );
    }
  }
  expect(control.takeWebhook).toHaveBeenCalledTimes(2);
});

it("refuses a body that is too large without waiting for its end", async () => {
  const { url } = await serve(standIn());
  const sending = request(`${url}/api/jobs`, post()).on("error", () => {});
  sending.write(" ".repeat(DEFAULT_MAX_MESSAGE_BYTES + 1));
  const [response] = await once(sending, "response");
  expect(response.statusCode).toBe(413);
  sending.destroy();
});

it.each(["", "{", Buffer.from('"caf\xe9"', "latin1")])("refuses the body %j", async (body) => {
  expect(await refusalOf(appOf(standIn())("/api/jobs", post(body)))).toBe("400 invalid_json");
});

it.each(["limit=0", "limit=1001", "limit=ten", "limit=", "limt=5"])("refuses the query %s", async (query) => {
  expect(await refusalOf(appOf(standIn())(`/api/jobs?${query}`))).toBe("400 invalid_query");
});

it("tells a missing route from a wrong method", async () => {
  const ask = appOf(standIn());
  expect(await refusalOf(ask("/api/job"))).toBe("404 no_route");
  expect(await refusalOf(ask("/page/..%2fcli.js"))).toBe("404 no_route");
  const response = await ask("/api/jobs/j1/cancel");
  expect([await refusalOf(response), response.headers.get("Allow")]).toEqual(["405 wrong_method", "POST"]);
});

it.each([
  [new SpecError("invalid_spec", "No."), "400 invalid_spec"],
  [new RowmillError("input_missing", "No."), "422 input_missing"],
  [new RowmillError("storage_unavailable", "No.", { outcome: "retry" }), "503 storage_unavailable"],
])("gives %s its status", async (error, refusal) => {
  const control = standIn();
  control.jobs.submit.mockRejectedValue(error);
  expect(await refusalOf(appOf(control)("/api/jobs", post("{}")))).toBe(refusal);
});

it("logs an unexpected error, and keeps its words from the caller", async () => {
  const [control, log] = [standIn(), newLog()];
  control.jobs.list.mockRejectedValue(new TypeError("inner detail"));
  const response = await appOf(control, {}, log)("/api/jobs");
  expect([response.status, await response.text()]).toEqual([500, expect.not.stringContaining("inner detail")]);
  expect(log.error).toHaveBeenCalledWith(expect.anything(), expect.stringContaining("inner detail"));
});

it("says so when a job is past cancelling", async () => {
  const control = standIn();
  control.jobs.cancel.mockResolvedValue(reportWith({ status: "running" }));
  expect(await refusalOf(appOf(control)("/api/jobs/j1/cancel", post()))).toBe("409 not_cancellable");
});

it("acknowledges a webhook only if it was taken", async () => {
  const control = standIn();
  control.takeWebhook.mockRejectedValue(new RowmillError("storage_unavailable", "Down.", { outcome: "retry" }));
  expect(await refusalOf(appOf(control)("/webhook", post("{}")))).toBe("503 storage_unavailable");
  expect(await refusalOf(appOf(standIn({ takeWebhook: undefined }))("/webhook", post("{}")))).toBe("404 webhook_off");
});

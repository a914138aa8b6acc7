import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { ANSWERS } from "../../src/server/answers.js";
import { describeWith } from "../services/available.js";
import { createBucket, getObject, putObject } from "../services/scratch.js";
import { heldInput, PATIENCE, realWorker } from "./real-worker.js";
import { BYTES_TYPE, refusalOf } from "./stand-in.js";

/** The body, which must be what the OpenAPI file says, with no key that it lacks. */
async function bodyOf(answer, name) {
  const body = await (await answer).json();
  expect(ANSWERS[name].parse(body)).toEqual(body);
  return body;
}

function reaches(worker, id, status) {
  return vi.waitFor(async () => {
    const report = await bodyOf(worker.get(`/api/jobs/${id}`), "Report");
    expect(report.status).toBe(status);
    return report;
  }, PATIENCE);
}

async function specFor({ folder }) {
  const input = join(folder, "in.csv");
  await writeFile(input, "id,name\n1,Alder\nx,Birch\n3,Cedar\n");
  return { input, columns: [{ name: "id", type: "int32" }], outputs: [{ to: join(folder, "out.ndjson") }] };
}

it("runs a submitted job once, and serves its report, files and metrics", async () => {
  const worker = await realWorker();
  const spec = await specFor(worker);
  const first = await worker.post("/api/jobs", spec);
  const { id } = await bodyOf(first, "Report");
  expect([first.status, first.headers.get("Location")]).toEqual([201, `/api/jobs/${id}`]);
  expect((await reaches(worker, id, "done")).rows).toMatchObject({ written: 2, rejected: 1 });
  expect((await worker.post("/api/jobs", spec)).status).toBe(200);
  expect(await bodyOf(worker.get("/api/jobs"), "Jobs")).toMatchObject({ jobs: [{ id }] });

  expect(await bodyOf(worker.get(`/api/jobs/${id}/files`), "Files")).toMatchObject({
    files: [{ key: "0", sizeBytes: 18 }, { key: "rejects" }],
  });
  expect(await (await worker.get(`/api/jobs/${id}/files/0`)).text()).toBe('{"id":1}\n{"id":3}\n');
  expect(await (await worker.get(`/api/jobs/${id}/files/rejects`)).json()).toMatchObject({ line: 3, raw: "x,Birch" });

  expect(await refusalOf(worker.post(`/api/jobs/${id}/cancel`))).toBe("409 not_cancellable");
  expect(await refusalOf(worker.post(`/api/jobs/${id}/retry`))).toBe("409 not_retryable");
  await bodyOf(worker.get("/readyz"), "Ok");
  await vi.waitFor(async () => {
    expect((await (await worker.get("/metrics")).text()).split("\n")).toEqual(
      expect.arrayContaining([
        'rowmill_rows_total{outcome="written"} 2',
        'rowmill_rows_total{outcome="rejected"} 1',
        "rowmill_read_bytes_total 32",
        "rowmill_written_bytes_total 18",
        'rowmill_jobs_total{status="done"} 1',
      ]),
    );
  }, PATIENCE);
});

it("refuses what cannot become a job, and stores nothing", async () => {
  const worker = await realWorker();
  const spec = await specFor(worker);
  const submit = (changes) => refusalOf(worker.post("/api/jobs", { ...spec, ...changes }));
  expect(await submit({ colums: [] })).toBe("400 invalid_spec");
  expect(await refusalOf(worker.post("/api/jobs", null))).toBe("400 invalid_spec");
  expect(await submit({ outputs: [{ to: join(worker.root, "out.csv") }] })).toBe("403 not_allowed");
  expect(await submit({ input: join(worker.folder, "none.csv") })).toBe("422 input_missing");
  for (const id of ["j0", "..%2Fj0"]) {
    const answers = [
      worker.get(`/api/jobs/${id}`),
      worker.get(`/api/jobs/${id}/files/0`),
      worker.post(`/api/jobs/${id}/cancel`),
      worker.post(`/api/jobs/${id}/retry`),
    ];
    for (const answer of answers) expect(await refusalOf(answer)).toBe("404 job_missing");
  }
  expect(await bodyOf(worker.get("/api/jobs"), "Jobs")).toEqual({ jobs: [] });
});

it("cancels a running job, and retries it to its end", async () => {
  const { source, input, release } = await heldInput(10);
  const worker = await realWorker({ source });
  const to = join(worker.folder, "out.csv");
  const { id } = await bodyOf(worker.post("/api/jobs", { input, outputs: [{ to }] }), "Report");
  await reaches(worker, id, "running");
  expect(await bodyOf(worker.post(`/api/jobs/${id}/cancel`), "Report")).toMatchObject({ status: "cancelled" });
  release();
  expect((await worker.post(`/api/jobs/${id}/retry`)).status).toBe(200);
  await reaches(worker, id, "done");
  expect(await readFile(to, "utf8")).toBe(`id,name\n${"1,Alder\n".repeat(10)}`);
});

it("takes webhooks that bear the token, and sets aside one that it cannot use", async () => {
  const worker = await realWorker({ token: "secret" });
  expect(await refusalOf(fetch(`${worker.url}/webhook`, { method: "POST" }))).toBe("401 token_needed");
  await bodyOf(worker.post("/webhook", { greeting: "hello" }), "Ok");
  await bodyOf(worker.post("/webhook", await specFor(worker)), "Ok");
  expect(await bodyOf(worker.get("/api/set-aside"), "SetAside")).toMatchObject({
    messages: [{ trigger: "webhook", message: '{"greeting":"hello"}' }],
  });
  expect((await bodyOf(worker.get("/api/jobs"), "Jobs")).jobs).toHaveLength(1);
});

it.each(["same.csv", `${"長".repeat(200)}.csv`, "{stem} 100%.csv", "no extension"])(
  "converts a dropped file (%#)",
  async (name) => {
    const worker = await realWorker();
    expect(await bodyOf(worker.get("/api/worker"), "Worker")).toMatchObject({ takesDrops: true });
    const query = new URLSearchParams({ name, format: "csv" });
    const { id } = await bodyOf(
      fetch(`${worker.url}/api/drops?${query}`, {
        method: "POST",
        headers: BYTES_TYPE,
        body: "id;name\n1;Alder\n2;Birch\n",
      }),
      "Report",
    );
    await reaches(worker, id, "done");
    expect(await (await worker.get(`/api/jobs/${id}/files/0`)).text()).toBe("id,name\n1,Alder\n2,Birch\n");
  },
);

describeWith(["s3"], "a bucket event sent to the webhook", () => {
  it("becomes one job, however often it is sent", async () => {
    const name = await createBucket();
    const routes = [{ match: `s3://${name}/in/**`, outputs: [{ to: `s3://${name}/out/{stem}.ndjson` }] }];
    const worker = await realWorker({ token: "secret", routes });
    await putObject(`s3://${name}/in/a b.csv`, "id,name\n1,Alder\n");
    const s3 = { bucket: { name }, object: { key: "in%2Fa+b.csv" } };
    const event = { Records: [{ eventSource: "minio:s3", eventName: "s3:ObjectCreated:Put", s3 }] };
    await bodyOf(worker.post("/webhook", event), "Ok");
    await bodyOf(worker.post("/webhook", event), "Ok");
    const { jobs } = await bodyOf(worker.get("/api/jobs"), "Jobs");
    expect(jobs).toHaveLength(1);
    await reaches(worker, jobs[0].id, "done");
    expect(String(await getObject(`s3://${name}/out/a b.ndjson`))).toBe('{"id":"1","name":"Alder"}\n');
  });
});

it("takes a body as long as limits.maxMessageBytes allows", async () => {
  const worker = await realWorker({ limits: { maxMessageBytes: 400_000 } });
  const input = join(worker.folder, "a.csv");
  await writeFile(input, "a\n1\n");
  const specOf = (length) => ({
    input,
    where: [{ column: "a", notEquals: "x".repeat(length) }],
    outputs: [{ to: join(worker.folder, "b.csv") }],
  });
  expect((await worker.post("/api/jobs", specOf(300_000))).status).toBe(201);
  expect((await worker.post("/webhook", specOf(300_000))).status).toBe(200);
  expect(await refusalOf(worker.post("/api/jobs", specOf(400_000)))).toBe("413 body_too_large");
});

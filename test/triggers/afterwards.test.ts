import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { describeWith } from "../services/available.js";
import { createBucket, getObject, putObject, s3Client, tempFolder } from "../services/scratch.js";
import { direct, startReceiver } from "./events.js";
import { put, startRig } from "./rig.js";

async function oneJob(afterwards, reports) {
  const folder = tempFolder();
  const path = put(folder, "in/d/a.csv");
  const routes = [{ match: "in/**", outputs: [{ to: "out/{stem}.json" }], afterwards }];
  const rig = await startRig({ triggers: [{ poll: "in", settleMs: 0 }], routes, reports }, { folder });
  await rig.caughtUp();
  return { rig, path, job: rig.created[0] };
}

describe("a job's source", () => {
  it("is moved, however often that is asked", async () => {
    const { rig, path, job } = await oneJob({ move: "done/" });
    await Promise.all([rig.finish(job), rig.finish(job)]);
    await rig.finish(job);
    expect(existsSync(path)).toBe(false);
    expect(readFileSync(`${rig.folder}/done/d/a.csv`, "utf8")).toBe("a,b\n1,2\n");
  });

  it.each([
    ["is deleted once the job is done", "delete", {}, false],
    ["is kept by default", undefined, {}, true],
    ["is kept if the job failed", "delete", { status: "failed" }, true],
    ["is kept if the job was cancelled", "delete", { status: "cancelled" }, true],
    ["is kept if an output gave way", "delete", { warnings: [{ code: "superseded", message: "" }] }, true],
    ["is kept if no route made the job", "delete", { origin: undefined }, true],
  ])("%s", async (_, afterwards, changes, isKept) => {
    const { rig, path, job } = await oneJob(afterwards);
    await rig.finish(job, changes);
    expect(existsSync(path)).toBe(isKept);
  });

  it("is kept if it has changed", async () => {
    const { rig, path, job } = await oneJob("delete");
    appendFileSync(path, "3,4\n");
    await rig.finish(job);
    expect(existsSync(path)).toBe(true);
  });

  it("that can never be moved is logged, and holds up no report", async () => {
    const { url, posts } = await startReceiver();
    const { rig, path, job } = await oneJob({ move: "done/" }, { webhook: url });
    put(rig.folder, "done");
    await rig.finish(job);
    expect([existsSync(path), posts.length]).toEqual([true, 1]);
    expect(rig.logged).toMatchObject([{ level: "error", job: job.id, code: "bad_path" }]);
  });
});

describeWith(["s3"], "a source on S3", () => {
  async function upload(afterwards) {
    const bucket = await createBucket();
    const routes = [{ match: `s3://${bucket}/in/*`, outputs: [{ to: "kafka://t" }], afterwards }];
    const rig = await startRig({ triggers: [{ webhook: true }], routes });
    const send = async () => {
      await putObject(`s3://${bucket}/in/a b.csv`, "a\n1\n");
      await rig.takeWebhook(direct(bucket, "in/a b.csv"));
    };
    await send();
    await rig.finish(rig.created[0]);
    return { bucket, rig, send };
  }

  it("is tagged", async () => {
    const { bucket } = await upload({ tag: { rowmill: "done" } });
    const { TagSet } = await (await s3Client()).getObjectTagging({ Bucket: bucket, Key: "in/a b.csv" });
    expect(TagSet).toEqual([{ Key: "rowmill", Value: "done" }]);
  });

  it("is deleted again, with no second job, if the same content comes back", async () => {
    const { bucket, rig, send } = await upload("delete");
    await send();
    expect([await getObject(`s3://${bucket}/in/a b.csv`), rig.created.length]).toEqual([undefined, 1]);
  });
});

describe("a report's webhook", () => {
  it("is asked again while it is busy, even after the triggers have stopped", async () => {
    const { url, posts } = await startReceiver(503);
    const { rig, job } = await oneJob("keep", { webhook: url, headers: { Authorization: "Bearer t" } });
    await expect(rig.finish(job, { status: "failed" })).rejects.toMatchObject({ outcome: "retry" });
    await rig.stop();
    await rig.finish(job, { status: "failed" });
    const post = { headers: { authorization: "Bearer t" }, body: { id: job.id, status: "failed" } };
    expect(posts).toMatchObject([post, post]);
  });

  it.each([307, 404])("is given up at a %i, and its path stays out of the log", async (status) => {
    const { url, posts } = await startReceiver(status);
    const { rig, job } = await oneJob("keep", { webhook: url });
    await rig.finish(job);
    expect(posts).toHaveLength(1);
    expect(rig.logged).toMatchObject([{ level: "error", code: "report_undelivered" }]);
    expect(JSON.stringify(rig.logged)).not.toContain("secret-path");
  });
});

import { spawn } from "node:child_process";
import { once as event } from "node:events";
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach, describe, expect, it, onTestFinished } from "vitest";
import { openStateStore } from "../../src/storage/open-state-store.js";
import { describeWith } from "../services/available.js";
import { once } from "../services/index.js";
import { createBucket, putObject, tempFolder } from "../services/scratch.js";
import { all, program, proxyS3 } from "./fixtures.js";

const bytes = (value) => Buffer.from(String(value));

async function storeAt(address, options?) {
  const store = await openStateStore(address, options);
  onTestFinished(() => store.close());
  return store;
}

function contract(newAddress) {
  let store;
  beforeEach(async () => void (store = await storeAt(await newAddress())));

  it("replaces a value only at its current version", async () => {
    expect(await store.get("jobs/a")).toBeUndefined();
    const first = await store.put("jobs/a", bytes(1), undefined);
    expect(await store.put("jobs/a", bytes(1), undefined)).toBeUndefined();
    const second = await store.put("jobs/a", bytes(""), first);
    expect(await store.put("jobs/a", bytes(3), first)).toBeUndefined();
    expect(await store.get("jobs/a")).toEqual({ bytes: bytes(""), version: second });
  });

  it("shuts out a stale writer after a key is removed, and after it is made again", async () => {
    const stale = await store.put("a", bytes(1), undefined);
    await store.remove("a");
    await store.remove("a");
    expect(await store.put("a", bytes(2), stale)).toBeUndefined();
    expect(await store.get("a")).toBeUndefined();
    await store.put("a", bytes(3), undefined);
    expect(await store.put("a", bytes(4), stale)).toBeUndefined();
  });

  it("lists the keys under a prefix, however they are spelled", async () => {
    const keys = ["jobs/.hidden", "jobs/a", "jobs/a/b", "jobs/a@", "jobs/é %2F+?.json"];
    for (const key of [...keys, "jobsite/c"]) await store.put(key, bytes(key), undefined);
    const listed = await all(store.list("jobs/"));
    expect(listed.map(({ key }) => key).sort()).toEqual(keys);
    expect(Math.abs(listed[0].modifiedAt - Date.now())).toBeLessThan(600_000);
    for (const key of keys) expect(String((await store.get(key)).bytes)).toBe(key);
    expect(await all(store.list("tasks/"))).toEqual([]);
  });
}

describe("state in a folder", () => {
  contract(() => join(tempFolder(), "state"));

  it("keeps one version, stays inside its folder, and leaves nothing behind", async () => {
    const parent = tempFolder();
    const root = join(parent, "made/state");
    const store = await storeAt(root);
    let version;
    for (let count = 0; count < 5; count++) version = await store.put("../../a", bytes(count), version);
    expect(readdirSync(root, { recursive: true })).toHaveLength(5);
    mkdirSync(join(root, `.scratch-${Date.now()}-${"0".repeat(24)}`));
    await store.remove("../../a");
    expect(readdirSync(parent)).toEqual([]);
  });

  it("refuses a damaged key, and a file for a folder", async () => {
    const root = tempFolder();
    const store = await storeAt(root);
    rmSync(join(root, "a@", await store.put("a", bytes(1), undefined)));
    await expect(store.get("a")).rejects.toMatchObject({ code: "state_damaged" });
    writeFileSync(join(root, "file"), "");
    const misplaced = await storeAt(join(root, "file"));
    await expect(misplaced.put("a", bytes(1), undefined)).rejects.toMatchObject({ code: "bad_path" });
  });

  function run(path, ...args) {
    const child = spawn("node", [path, ...args], { stdio: ["ignore", "pipe", "inherit"] });
    onTestFinished(() => void child.kill("SIGKILL"));
    return child;
  }

  it("lets one process win each version, while others are frozen and killed", async () => {
    const counter = await program(`
      import { writeSync } from "node:fs";
      const store = await openStateStore(process.argv[2], { sync: false });
      for (let round = 0; round < 100_000; round++) {
        const entry = await store.get("jobs/count");
        const next = Number(String(entry?.bytes ?? 0)) + 1;
        if (await store.put("jobs/count", Buffer.from(String(next)), entry?.version)) writeSync(1, next + " ");
      }`);
    const root = tempFolder();
    const store = await storeAt(root);
    const count = async () => Number(String((await store.get("jobs/count"))?.bytes ?? 0));
    const progress = async () => {
      for (const goal = (await count()) + 15; (await count()) < goal;) await sleep(5);
    };
    const outputs = [];
    const start = () => {
      const child = run(counter, root);
      outputs.push(text(child.stdout));
      return child;
    };

    const children = [start(), start(), start()];
    for (let round = 0; round < 24; round++) {
      const child = children[round % 3];
      child.kill("SIGSTOP");
      await progress();
      child.kill(round % 4 === 3 ? "SIGKILL" : "SIGCONT");
      if (round % 4 === 3) children[round % 3] = start();
      await progress();
    }
    for (const child of children) child.kill("SIGKILL");
    const won = (await Promise.all(outputs)).join("").trim().split(" ");
    expect(new Set(won).size).toBe(won.length);
    // Each process may have been killed between a win and its report.
    expect((await count()) - won.length).toBeGreaterThanOrEqual(0);
    expect((await count()) - won.length).toBeLessThanOrEqual(outputs.length);
  });

  it("loses no key while other processes tidy away the folders around it", async () => {
    const churn = await program(`
      import assert from "node:assert";
      const store = await openStateStore(process.argv[2], { sync: process.argv[3] === "a" });
      const key = "jobs/deep/" + process.argv[3];
      for (let round = 0; round < 150; round++) {
        const version = await store.put(key, Buffer.from("x"), undefined);
        assert(version && (await store.get(key)).version === version);
        await store.remove(key);
      }`);
    const parent = tempFolder();
    const exits = ["a", "b", "c"].map((name) => event(run(churn, join(parent, "state"), name), "exit"));
    expect((await Promise.all(exits)).map(([status]) => status)).toEqual([0, 0, 0]);
    expect(readdirSync(parent)).toEqual([]);
  });
});

describeWith(["s3"], "state in S3", () => {
  const newAddress = async () => `s3://${await createBucket()}/_rowmill`;
  const isPut = ({ method }) => method === "PUT";
  contract(newAddress);

  const conflict = { status: 409, code: "ConditionalRequestConflict" };
  it.each(["drop-reply", "reset", "503", "stall", conflict])("writes and reads through %j", async (fault) => {
    const proxy = await proxyS3();
    const store = await storeAt(await newAddress(), fault === "stall" ? { stallTimeoutMs: 700 } : {});
    let version;
    for (const value of [1, 2]) {
      proxy.rule = once(isPut, fault);
      version = await store.put("a", bytes(value), version);
      proxy.rule = once(() => true, "cut");
      expect(await store.get("a")).toEqual({ bytes: bytes(value), version });
    }
  });

  it("does not take another writer's value for its own lost write", async () => {
    const address = await newAddress();
    const steps = [() => putObject(`${address}/a`, "hers").then(() => "reset")];
    await proxyS3(() => steps.shift()?.());
    expect(await (await storeAt(address)).put("a", bytes("mine"), undefined)).toBeUndefined();
  });

  it("does not take a missing bucket for a missing key", async () => {
    await expect((await storeAt("s3://no-such-bucket/")).get("a")).rejects.toMatchObject({ code: "bucket_missing" });
  });
});

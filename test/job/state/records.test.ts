// Every format of record that was ever released has a fixture here: a job that was killed in the middle, as its
// records, tails and drafts then were. A released fixture is never written again. To add that of a new format:
//
//   ROWMILL_TEST_WRITE_FIXTURE=1 npm run services -- npx vitest run test/job/state/records.test.ts
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { crc32, gunzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished } from "vitest";
import { runTask } from "../../../src/job/run-task.js";
import { parseSpec } from "../../../src/job/spec/parse-spec.js";
import { jobIdOf } from "../../../src/job/state/jobs.js";
import { FORMAT_VERSION, RecordFile } from "../../../src/job/state/record-file.js";
import { openStorage } from "../../../src/storage/open-storage.js";
import { runJob } from "../../../src/worker/run-job.js";
import { at, crashAt, live } from "../../faults/life.js";
import { expectUndisturbed, objectsOf } from "../../faults/oracle.js";
import { createScene, type Scene, type Setup, store } from "../../faults/scene.js";
import { describeWith } from "../../services/available.js";
import { read } from "../../xlsx/workbook-fixtures.js";

const FIXTURES = join(import.meta.dirname, "fixtures");
const JOBS: Record<string, { setup: Setup; killed: RegExp }> = {
  whole: {
    setup: { rows: 120, outputs: ["out.ndjson", "out.csv.gz", "out.xlsx", "s3:out.json"] },
    killed: /^after record job .* checkpoint/,
  },
  ranges: {
    setup: {
      outputs: ["out.ndjson", "out.csv.gz"],
      settings: { rangeBytes: 2000, blockBytes: 700, checkpointBytes: 1400 },
    },
    killed: /^after record job.range-1 .* checkpoint/,
  },
};

/** The scene as it is at places that are the same on every machine, and a storage that knows those places. */
function anywhere(scene: Scene) {
  const places = [
    ["/data/", `${scene.folder}/`],
    ["s3://exports/", `s3://${scene.bucket}/`],
  ];
  const here = (address) =>
    places.reduce((text, [fixed, own]) => (text.startsWith(fixed) ? own + text.slice(fixed.length) : text), address);
  const spec = parseSpec(
    JSON.parse(places.reduce((text, [fixed, own]) => text.replaceAll(own, fixed), JSON.stringify(scene.spec))),
  );
  const source = { address: spec.input, version: "1", sizeBytes: scene.source.sizeBytes };
  const own = openStorage();
  onTestFinished(own.close);
  const moved =
    (method) =>
    (target, ...rest) =>
      own[method]({ ...target, address: here(target.address) }, ...rest);
  const storage = {
    ...{ upload: moved("upload"), discard: moved("discard"), prune: moved("prune"), remove: own.remove },
    stat: (address) => own.stat(here(address)),
    read: (_, ...rest) => own.read(scene.source, ...rest),
  };
  return { scene: { ...scene, spec, source, id: jobIdOf(spec, source) }, storage };
}

async function fixtureOf({ setup, killed }) {
  const { scene, storage } = anywhere(await createScene(setup));
  await live(scene, { storage, claimsOutputs: false, at: at(killed, "crash") });
  const state = {};
  for (const [key, { holder, ...record }] of Object.entries(await scene.records())) {
    const file = new RecordFile(scene.state, key);
    await file.modify(() => ({
      ...record,
      holder: holder && { ...holder, host: "worker-1", pid: 1, expiresAt: record.updatedAt },
    }));
    state[key] = `${(await scene.state.get(key)).bytes}`;
  }
  const files = Object.entries(await objectsOf(scene)).map(([name, bytes]) => [name, bytes.toString("base64")]);
  return { id: scene.id, state, files: Object.fromEntries(files) };
}

/** A later rowmill may pack the same content into other bytes. */
async function contentOf(scene: Scene) {
  const unpacked = async ([name, bytes]) => [
    name,
    name.endsWith(".xlsx") ? (await read(bytes)).rows : `${name.endsWith(".gz") ? gunzipSync(bytes) : bytes}`,
  ];
  const objects = Object.entries(await objectsOf(scene)).filter(([name]) => !name.endsWith(".manifest.json"));
  return Object.fromEntries(await Promise.all(objects.map(unpacked)));
}

describeWith(["s3"], "the records of each format", () => {
  const versions = Array.from({ length: FORMAT_VERSION }, (_, index) => index + 1);
  const cases = versions.flatMap((version) => Object.keys(JOBS).map((name) => [version, name]));

  it.each(cases)("are resumed from: format %i, %s", async (version, name) => {
    const path = join(FIXTURES, `format-${version}-${name}.json`);
    if (process.env.ROWMILL_TEST_WRITE_FIXTURE === "1" && !existsSync(path))
      writeFileSync(path, `${JSON.stringify(await fixtureOf(JOBS[name]), null, 2)}\n`);
    const { id, state, files } = JSON.parse(readFileSync(path, "utf8"));
    const { scene, storage } = anywhere(await createScene(JOBS[name].setup));
    for (const [key, text] of Object.entries(state)) {
      expect(JSON.parse(text).formatVersion).toBe(version);
      await scene.state.put(key, Buffer.from(text), undefined);
    }
    for (const [file, base64] of Object.entries(files))
      await store(join(scene.folder, "out", file), Buffer.from(base64, "base64"));

    expect(scene.id, "the same spec and version is still the same job").toBe(id);
    const { faults } = await live(scene, { storage, claimsOutputs: false });
    const undisturbed = await createScene(JOBS[name].setup);
    await live(undisturbed);
    const { status, resumes, rows } = await scene.jobs.report(await scene.jobs.get(id));
    expect({ status, resumes, rows }).toEqual({ status: "done", resumes: 1, rows: (await undisturbed.report()).rows });
    expect(faults).toEqual([]);
    expect(await contentOf(scene)).toEqual(await contentOf(undisturbed));
  });

  it("are kept free of the machine that made them", () => {
    for (const name of readdirSync(FIXTURES)) {
      const text = readFileSync(join(FIXTURES, name), "utf8");
      for (const local of [`${tmpdir()}/`, `\\"${hostname()}\\"`, "bootId", "bucket-"])
        expect(text).not.toContain(local);
    }
  });
});

describe("a record that cannot be trusted", () => {
  const DAMAGES = {
    "from a newer version": [
      "record_too_new",
      (text) => text.replace(/"formatVersion":\d+/, `"formatVersion":${FORMAT_VERSION + 1}`),
    ],
    "cut short": ["record_damaged", (text) => text.slice(0, -20)],
    "with one digit changed": ["record_damaged", (text) => text.replace('"resumes":0', '"resumes":8')],
    "of another program": ["record_damaged", () => JSON.stringify({ crc32: crc32("{}"), record: {} })],
    empty: ["record_damaged", () => ""],
  };

  async function damage(scene: Scene, key: string, change) {
    const original = await scene.state.get(key);
    await scene.state.put(key, Buffer.from(change(`${original.bytes}`)), original.version);
    const damaged = await scene.state.get(key);
    return { damaged, restore: () => scene.state.put(key, original.bytes, damaged.version) };
  }

  it.each(Object.keys(DAMAGES))("is refused and left as it is, if it is %s", async (name) => {
    const [code, change] = DAMAGES[name];
    const scene = await createScene({ outputs: ["out.ndjson"] });
    const { id, spec, state, storage, jobs } = scene;
    await crashAt(scene, /^after record .* checkpoint/);
    const [key, drafts] = [`jobs/${id}.json`, await objectsOf(scene)];
    const { damaged, restore } = await damage(scene, key, change);

    for (const use of [
      () => runTask(id, { state, storage }),
      () => runJob(spec, { state: scene.stateAddress }),
      () => jobs.create(spec, { force: true }),
      ...["get", "cancel", "retry", "release"].map((verb) => () => jobs[verb](id)),
    ])
      await expect(use()).rejects.toMatchObject({ code, message: expect.stringContaining(key) });
    expect(await jobs.expire(new Date(Date.now() + 86_400_000))).toBe(0);
    expect([await state.get(key), await objectsOf(scene)]).toEqual([damaged, drafts]);

    await restore();
    await live(scene);
    await expectUndisturbed(scene);
  });

  it("fails its job if it is a range's, and the job can be retried once it is restored", async () => {
    const scene = await createScene(JOBS.ranges.setup);
    await crashAt(scene, JOBS.ranges.killed);
    const key = (await scene.keys("tasks/")).find((each) => each.includes("range-1"));
    const { damaged, restore } = await damage(scene, key, DAMAGES["cut short"][1]);
    await live(scene);
    expect(await scene.report()).toMatchObject({ status: "failed", error: { code: "record_damaged" } });
    expect(await scene.state.get(key)).toEqual(damaged);
    await restore();
    await scene.jobs.retry(scene.id);
    await live(scene);
    await expectUndisturbed(scene);
  });
});

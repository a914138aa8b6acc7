// One job, with an input, a state store and places for its outputs that nothing else uses.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import type { JobSettings } from "../../src/job/context.js";
import { parseSpec } from "../../src/job/spec/parse-spec.js";
import { jobIdOf, Jobs } from "../../src/job/state/jobs.js";
import { RecordFile } from "../../src/job/state/record-file.js";
import { openStateStore } from "../../src/storage/open-state-store.js";
import { openStorage } from "../../src/storage/open-storage.js";
import { createBucket, putObject, tempFolder, uniqueName } from "../services/scratch.js";
import { createTopic } from "../services/topics.js";
import { COLUMNS, INPUTS } from "./inputs.js";

export interface Setup {
  input?: keyof typeof INPUTS;
  rows?: number;
  /** Each is a file's name, `s3:NAME` or `kafka`; or an output's spec with one of those as its `to`. */
  outputs: (string | { to: string; [option: string]: unknown })[];
  /** By default beside the first output. A topic for them does not exist beforehand. */
  rejects?: "kafka";
  inputOn?: "s3";
  stateOn?: "s3";
  /** Adds a constant of this length to each row, which makes a large output of a small input. */
  paddingBytes?: number;
  spec?: object;
  settings?: JobSettings;
}

export const EVERY_FORMAT = ["out.ndjson", "out.csv.gz", "out.json", "out.xlsx"];
export const KEYED_TOPIC = { to: "kafka", key: "customer" };
export const SHARED_TOPIC = { ...KEYED_TOPIC, ordered: false };
export const SMALL_STEPS = { blockBytes: 1024, checkpointBytes: 2048, backoffMs: 1 };

/** Some 12 MB of NDJSON, which is three parts, with a checkpoint in each. */
export const SEVERAL_PARTS: Setup = {
  rows: 1500,
  paddingBytes: 8192,
  outputs: ["s3:out.ndjson"],
  settings: { blockBytes: 8192, checkpointBytes: 16_384 },
};

export type Scene = Awaited<ReturnType<typeof createScene>>;

export async function createScene(setup: Setup, { brokers = process.env.KAFKA_BROKERS?.split(",") } = {}) {
  const { rows = 200, paddingBytes } = setup;
  const input = INPUTS[setup.input ?? "plain CSV"];
  const folder = tempFolder();
  const bucket = /"s3[":]/.test(JSON.stringify(setup)) ? await createBucket() : undefined;
  const rootOn = (place) => (place === "s3" ? `s3://${bucket}` : folder);
  mkdirSync(join(folder, "out"));

  async function addressOf(to: string) {
    if (to === "kafka") return `kafka://${await createTopic(3, {}, { brokers })}`;
    return to.startsWith("s3:") ? `${rootOn("s3")}/out/${to.slice(3)}` : join(folder, "out", to);
  }
  const outputs = setup.outputs.map((output) => (typeof output === "string" ? { to: output } : output));
  const spec = parseSpec({
    input: await store(`${rootOn(setup.inputOn)}/in/${input.name}`, await input.bytes(rows)),
    // A footer is looked for in one last block, which would be the whole of a small input.
    read: { ...input.read, footer: rows >= 1000 },
    columns: paddingBytes ? [...COLUMNS, { name: "padding", value: "x".repeat(paddingBytes) }] : COLUMNS,
    outputs: await Promise.all(outputs.map(async (output) => ({ ...output, to: await addressOf(output.to) }))),
    rejects: setup.rejects && { to: `kafka://${uniqueName("rejects")}` },
    ...setup.spec,
  });

  const stateAddress = `${rootOn(setup.stateOn)}/state/`;
  const storage = openStorage({ sync: false });
  const state = await openStateStore(stateAddress, { sync: false });
  onTestFinished(() => [storage, state].forEach((each) => each.close()));
  const source = await storage.stat(spec.input);
  const id = jobIdOf(spec, source);
  const jobs = new Jobs({ state, storage });
  const settings = { ...SMALL_STEPS, ...setup.settings };

  async function keys(prefix: string) {
    const found = [];
    for await (const { key } of state.list(prefix)) found.push(key);
    return found.sort();
  }
  const recordKeys = async () => [...(await keys("jobs/")), ...(await keys("tasks/"))];

  return {
    ...{ setup, rows, folder, bucket, brokers, spec, source, id, stateAddress, storage, state, jobs, settings, keys },
    /** Multipart uploads that crashes may have cut off before any record named them. */
    mayLeakUploads: 0,
    ...accessTo(jobs, id),
    /** The job's and its children's, by key. */
    async records() {
      const load = async (key) => [key, (await new RecordFile(state, key).load())?.record];
      return Object.fromEntries(await Promise.all((await recordKeys()).map(load)));
    },
    /** Stands in for waiting until every lease has run out. */
    async expireLeases() {
      const expiresAt = new Date(0).toISOString();
      for (const key of await recordKeys())
        await new RecordFile(state, key).modify(
          (task) => task?.holder && { ...task, holder: { ...task.holder, expiresAt } },
        );
    },
  };
}

/** The job that follows when a scene's input is replaced, or when a newer input has the same outputs. */
export async function withNewInput(scene: Scene, rows: number, input = scene.spec.input): Promise<Scene> {
  await store(input, await INPUTS[scene.setup.input ?? "plain CSV"].bytes(rows));
  const [spec, source] = [{ ...scene.spec, input }, await scene.storage.stat(input)];
  const id = jobIdOf(spec, source);
  return { ...scene, setup: { ...scene.setup, rows }, rows, spec, source, id, ...accessTo(scene.jobs, id) };
}

function accessTo(jobs: Jobs, id: string) {
  return { record: () => jobs.get(id), report: async () => jobs.report(await jobs.get(id)) };
}

export async function store(address: string, bytes: Uint8Array | string): Promise<string> {
  if (address.startsWith("s3:")) return putObject(address, bytes);
  mkdirSync(dirname(address), { recursive: true });
  writeFileSync(address, bytes);
  return address;
}

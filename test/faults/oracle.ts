// The one judge of every fault test: whatever happened to a job, what it leaves is what an undisturbed one leaves.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import type { Report } from "../../src/job/report.js";
import { rejectsAddress } from "../../src/job/spec/parse-spec.js";
import { getObject, s3Client } from "../services/scratch.js";
import { readCommitted } from "../services/topics.js";
import { idsUpTo, isBad } from "./inputs.js";
import { live } from "./life.js";
import { createScene, type Scene, type Setup } from "./scene.js";

const references = new Map<string, Awaited<ReturnType<typeof outcomeOf>>>();

/**
 * Objects and rejects are byte for byte those of an undisturbed run, with nothing beside them. A `read_committed`
 * consumer sees each row once, in order for each key. The report's counts are right. No tail or upload is left.
 */
export async function expectUndisturbed(scene: Scene, story = "", given?: Report): Promise<void> {
  const report = given ?? (await scene.report());
  expect({ status: report.status, error: report.error }, story).toEqual({ status: "done" });
  const outcome = await outcomeOf(scene, report, story);
  expect(outcome, story).toEqual(await referenceFor(scene.setup));
  await expectNothingHeld(scene, story);
}

export async function expectNothingHeld(scene: Scene, story = ""): Promise<void> {
  expect(await scene.keys("tails/"), story).toEqual([]);
  expect((await openUploads(scene)).length, story).toBeLessThanOrEqual(scene.mayLeakUploads);
}

export async function openUploads({ bucket }: Scene) {
  return (bucket && (await (await s3Client()).listMultipartUploads({ Bucket: bucket })).Uploads) || [];
}

/** Everything where the outputs go, hidden files too, by the names that a setup uses. */
export async function objectsOf({ folder, bucket }: Scene): Promise<Record<string, Buffer>> {
  const objects = {};
  for (const name of readdirSync(join(folder, "out"))) objects[name] = readFileSync(join(folder, "out", name));
  const listed = bucket && (await (await s3Client()).listObjectsV2({ Bucket: bucket, Prefix: "out/" }));
  for (const { Key } of listed?.Contents ?? [])
    objects[`s3:${Key.slice(4)}`] = await getObject(`s3://${bucket}/${Key}`);
  return objects;
}

export const digestOf = (bytes) => `${bytes.length} bytes, ${createHash("sha256").update(bytes).digest("hex")}`;

export const linesOf = (bytes: Buffer) => `${bytes}`.split("\n").slice(0, -1).map((line) => JSON.parse(line)); // prettier-ignore

export function countsOf({ rows, bytes, skipped, outputs, rejects, warnings }: Report) {
  const totals = outputs.map((output) => [output.rows, output.bytes]);
  return { rows, bytes, skipped, totals, firstRejects: rejects.first, warnings };
}

async function referenceFor(setup: Setup) {
  const key = JSON.stringify(setup);
  if (!references.has(key)) {
    const scene = await createScene(setup);
    await live(scene);
    references.set(key, await outcomeOf(scene, await scene.report(), "the undisturbed run"));
  }
  return references.get(key);
}

/** On the way it checks rows against the input itself, so that two runs cannot agree on a wrong answer. */
async function outcomeOf(scene: Scene, report: Report, story: string) {
  const good = idsUpTo(scene.rows).filter((id) => !isBad(id));
  const bad = idsUpTo(scene.rows).filter(isBad);
  expect(report.rows, story).toEqual({ read: scene.rows, written: good.length, rejected: bad.length, filtered: 0 });
  for (const { rows } of report.outputs) expect(rows, story).toBe(good.length);

  const objects = {};
  for (const [name, bytes] of Object.entries(await objectsOf(scene))) {
    if (/^(s3:)?out\.ndjson$/.test(name)) expectSame(linesOf(bytes).map(({ id }) => id), good, `${story}: ${name}`); // prettier-ignore
    if (/^[^.].*\.rejects\.ndjson$/.test(name)) expectSame(linesOf(bytes).map(({ row }) => row), bad, `${story}: ${name}`); // prettier-ignore
    objects[name] = name.endsWith(".manifest.json") ? withoutPlaces(`${bytes}`, scene) : digestOf(bytes);
  }
  const topics = [];
  for (const { to, ordered } of [...scene.spec.outputs, { to: rejectsAddress(scene.spec) }]) {
    if (!to.startsWith("kafka://")) continue;
    const isRejects = to === rejectsAddress(scene.spec);
    const isOrdered = isRejects ? !scene.settings.rangeBytes : ordered !== false;
    topics.push(await topicOutcome(scene, to, isRejects ? bad : good, isOrdered, story));
  }
  return { objects, topics, counts: countsOf(report) };
}

async function topicOutcome({ brokers }: Scene, to: string, wanted: number[], isOrdered: boolean, story: string) {
  const records = (await readCommitted(to.slice("kafka://".length), { brokers })).map((record) => ({
    row: Number(`${record.headers["rowmill-row"]}`),
    // Rows with no key may go to any partition, and are in order within it.
    lane: record.key ? `key ${record.key}` : record.partition,
    text: `${record.key && record.partition} ${record.key} ${record.value}`,
  }));
  const lastRows = new Map();
  const isOutOfOrder = ({ lane, row }) => row <= (lastRows.get(lane) ?? 0) || !lastRows.set(lane, row);
  if (isOrdered) expect(records.filter(isOutOfOrder).slice(0, 5), story).toEqual([]);
  const sorted = records.toSorted((one, other) => one.row - other.row);
  expectSame(sorted.map(({ row }) => row), wanted, `${story}: the topic`); // prettier-ignore
  return digestOf(sorted.map(({ text }) => text).join("\n"));
}

/** Shows only the first difference, as the lists can be long. */
function expectSame(found: number[], wanted: number[], story: string) {
  const differs = wanted.findIndex((row, index) => found[index] !== row);
  const around = (rows) => ({ count: rows.length, from: differs < 0 ? [] : rows.slice(differs, differs + 5) });
  expect(around(found), story).toEqual(around(wanted));
}

function withoutPlaces(manifest: string, { id, folder, bucket }: Scene) {
  return manifest.replaceAll(id, "job").replaceAll(folder, "").replaceAll(`${bucket}`, "");
}

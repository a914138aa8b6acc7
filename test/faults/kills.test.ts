// SIGKILL at seeded random times. `npm run soak` makes this the long run; ROWMILL_TEST_SEED gives other times.
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, it } from "vitest";
import { describeWith } from "../services/available.js";
import { noteCrash } from "./life.js";
import { expectUndisturbed } from "./oracle.js";
import { fleetFor, heldBy, isClosed, until } from "./processes.js";
import { createScene, EVERY_FORMAT, KEYED_TOPIC, type Setup, SHARED_TOPIC } from "./scene.js";
import { IS_SOAK, randomFrom, SEED } from "./soak.js";

/** In the soak they add up to 200. A worker whose state is on S3 is the slowest to get going. */
const killsFor = ({ stateOn }: Setup) => (IS_SOAK ? (stateOn ? 11 : 27) : 3);
/** A job that has had its share is left to finish. */
const MAX_KILLS_PER_JOB = 13;

const STEPS = { blockBytes: 8192, checkpointBytes: 16_384 };
const EVERY_SINK = ["s3:out.ndjson", KEYED_TOPIC, "out.csv.gz", "out.json", "s3:out.xlsx"];
const SHORT: Record<string, Setup> = {
  "plain CSV to every sink": { rows: 10_000, outputs: EVERY_SINK, settings: STEPS },
};
const LONG: Record<string, Setup> = {
  "UTF-16 to files": { input: "UTF-16", rows: 30_000, outputs: EVERY_FORMAT, settings: STEPS },
  "Shift_JIS to topics": {
    input: "Shift_JIS",
    rows: 20_000,
    outputs: [KEYED_TOPIC, "kafka"],
    rejects: "kafka",
    settings: STEPS,
  },
  "gzip to several parts, all on S3": {
    ...{ input: "gzip", rows: 8000, paddingBytes: 2048, outputs: ["s3:out.ndjson"] },
    ...{ inputOn: "s3", stateOn: "s3", settings: STEPS },
  },
  "XLSX to every sink": { input: "XLSX", rows: 3000, outputs: EVERY_SINK, settings: STEPS },
  "NDJSON to a topic and a file": {
    input: "NDJSON",
    rows: 5000,
    outputs: [KEYED_TOPIC, "out.ndjson"],
    settings: STEPS,
  },
  "a JSON array to files": { input: "a JSON array", rows: 5000, outputs: EVERY_FORMAT, settings: STEPS },
  "ranges on BullMQ": {
    rows: 10_000,
    inputOn: "s3",
    outputs: ["s3:out.ndjson", SHARED_TOPIC, { to: "parts.csv.gz", parts: true }, "out.json"],
    settings: { ...STEPS, rangeBytes: 80_000, leaseMs: 600 },
  },
};

describeWith(["kafka", "redis", "s3"], "workers that are killed at random times", () => {
  const totals = { kills: 0, jobs: 0, rows: 0 };
  afterAll(() => {
    const { kills, jobs, rows } = totals;
    if (IS_SOAK)
      process.stderr.write(`Seed ${SEED}: ${kills} kills in ${jobs} jobs of ${rows} rows in all passed the oracle.\n`);
  });

  const cases = Object.entries({ ...SHORT, ...(IS_SOAK && LONG) }).map((each, index) => [...each, index]);
  it.each(cases)("lose and repeat no row of %s", { timeout: IS_SOAK ? 900_000 : 240_000 }, async (_, setup, index) => {
    const random = randomFrom(SEED * 1000 + index);
    const wanted = killsFor(setup);
    let kills = 0;
    for (let jobs = 0; kills < wanted; jobs++) {
      expect(jobs, "the jobs that it took").toBeLessThan(wanted * 2);
      const scene = await createScene(setup);
      const fleet = fleetFor(scene, { redis: setup.settings.rangeBytes ? process.env.REDIS_URL : false });
      await scene.jobs.create(scene.spec);
      const share = Math.min(wanted, kills + MAX_KILLS_PER_JOB);
      while (!(await isClosed(scene))) {
        const worker = fleet.start();
        const progress = async () => (await heldBy(scene, worker))?.checkpoint?.position.row;
        await until(async () => (await isClosed(scene)) || (kills < share && (await heldBy(scene, worker))), worker);
        // Most kills are timed from the worker's first checkpoint. The others fall among its first steps.
        const first = await progress();
        if (random() < 0.7) await until(async () => (await isClosed(scene)) || (await progress()) !== first, worker);
        await sleep(random() * 150);
        expect(await worker.stop("SIGKILL"), worker.printed).toBe("SIGKILL");
        // Only a kill in the middle of a task counts.
        if (await heldBy(scene, worker)) kills++;
        noteCrash(scene);
      }
      await expectUndisturbed(scene, `seed ${SEED}, after ${kills} kills`);
      totals.jobs++;
      totals.rows += scene.rows;
    }
    totals.kills += kills;
  });
});

// Triggers over real storage and a real job store, with no worker: jobs are stored, and run only when a test says so.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { RowmillError } from "../../src/errors.js";
import { reportOf } from "../../src/job/report.js";
import { parseSpec } from "../../src/job/spec/parse-spec.js";
import { Jobs } from "../../src/job/state/jobs.js";
import { MemoryStore } from "../../src/job/state/memory-store.js";
import { RecordFile } from "../../src/job/state/record-file.js";
import { openStorage } from "../../src/storage/open-storage.js";
import { startTriggers } from "../../src/triggers/triggers.js";
import { tempFolder } from "../services/scratch.js";

export const OUTAGE = new RowmillError("storage_unavailable", "The store is down.", { outcome: "retry" });

export function put(folder, path, content = "a,b\n1,2\n") {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), content);
  return join(folder, path);
}

/** `rig.fault`, given an input's address, may answer an error for its submission to throw. */
export async function startRig(settings, { folder = tempFolder(), kafka, state = new MemoryStore(), fault } = {}) {
  const storage = openStorage({ sync: false });
  const jobs = new Jobs({ state, storage });
  const rig = { folder, state, jobs, fault, submissions: 0, created: [], setAside: [], logged: [] };
  async function store(spec, options) {
    const error = rig.fault?.(spec.input);
    if (error) throw error;
    rig.submissions++;
    const submitted = await jobs.create(spec, options);
    if (submitted.isNew) rig.created.push(submitted.record);
    return submitted;
  }
  const intake = {
    submit: async (message) => store(parseSpec(message)),
    submitRouted: (spec, source, origin) => store(spec, { source, origin }),
    setAside: async (trigger, message, reason) => void rig.setAside.push({ trigger, message, reason }),
  };
  const logAt = (level) => [level, (fields, message) => rig.logged.push({ level, ...fields, message })];
  const log = Object.fromEntries(["debug", "info", "warn", "error"].map(logAt));
  const all = { stateAddress: join(folder, "state"), folder, ...settings };
  const triggers = await startTriggers(all, { intake, storage, jobs, kafka, log });
  onTestFinished(() => triggers.stop().then(storage.close));

  /** Ends a job as a worker would, done unless `changes` say otherwise. */
  const end = ({ id }, changes) =>
    RecordFile.ofJob(state, id).modify((record) => ({ ...record, status: "done", ...changes }));
  return Object.assign(rig, triggers, {
    end,
    inputs: () => rig.created.map(({ source }) => source.address).sort(),
    async finish(record, changes) {
      const ended = await end(record, changes);
      await triggers.afterwards(ended, reportOf(ended));
    },
  });
}

// Real rowmill processes, from dist/.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { uniqueName } from "../services/scratch.js";
import type { Scene } from "./scene.js";

export const DIST = join(import.meta.dirname, "../../dist");

export type Running = ReturnType<typeof startNode>;

/** It is killed when the test ends. */
export function startNode(args: string[], env = {}) {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const running = {
    pid: child.pid,
    printed: "",
    hasExited: false,
    /** Its status, or the signal that ended it. */
    exited: once(child, "close").then(([status, signal]) => ((running.hasExited = true), status ?? signal)),
    signal: (name: NodeJS.Signals) => child.kill(name),
    stop: (name: NodeJS.Signals) => (child.kill(name), running.exited),
  };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (running.printed += text));
  onTestFinished(async () => void (await running.stop("SIGKILL")));
  return running;
}

export const startRowmill = (args: string[], env?) => startNode([join(DIST, "cli.cjs"), ...args], env);

export function writeJson({ folder }: Scene, name: string, value: object): string {
  writeFileSync(join(folder, name), JSON.stringify(value));
  return join(folder, name);
}

/** Workers for one scene. With no `redis`, each has the in-process queue. */
export function fleetFor(scene: Scene, { redis = false as string | false, env = {} } = {}) {
  const { threads = 1, ...tuning } = scene.settings;
  const queue = uniqueName("queue");
  const config = writeJson(scene, "worker.json", {
    ...{ state: scene.stateAddress, redis, queue, threads, concurrency: 1, http: false },
    allow: { read: [join(scene.folder, "in"), "s3://*"], write: [join(scene.folder, "out"), "s3://*", "kafka://*"] },
    tuning: { leaseMs: 1500, maxAttempts: 1000, partBytes: 5 << 20, sweepMs: 300, ...tuning },
  });
  return {
    queue,
    start: (...flags: string[]) => startRowmill(["worker", "--config", config, ...flags], env),
    async submit() {
      const submitting = startRowmill([
        "submit",
        "--config",
        config,
        "--job",
        writeJson(scene, "job.json", scene.spec),
      ]);
      expect(await submitting.exited, submitting.printed).toBe(0);
      expect(submitting.printed).toContain(scene.id);
    },
  };
}

/** Waits for a condition, and fails with what one of the processes printed if it exits first. */
export function until<Result>(condition: () => Result | Promise<Result>, ...processes: Running[]) {
  async function check() {
    const gone = processes.find(({ hasExited }) => hasExited);
    const result = await condition();
    if (gone && !result) throw new Error(`A process has exited:\n${gone.printed}`);
    return result;
  }
  return vi.waitUntil(check, { timeout: 150_000, interval: 50 });
}

export async function isClosed(scene: Scene): Promise<boolean> {
  return (await scene.record())?.finishedAt !== undefined && (await scene.keys("open/")).length === 0;
}

/** The record of the task that a process holds. */
export async function heldBy(scene: Scene, { pid }: Running) {
  return Object.values(await scene.records()).find((record) => record?.holder?.pid === pid);
}

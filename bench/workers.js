import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../test/services/index.js";
import { rowmill } from "./measure.js";

export async function until(isSo, what, timeoutMs = 300_000) {
  const deadline = Date.now() + timeoutMs;
  while (!(await isSo())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(20);
  }
}

/** Starts worker processes on one config for `use`, and stops them after. */
export async function withWorkers(count, config, configFile, use) {
  const workers = [];
  try {
    while (workers.length < count) {
      const port = await freePort();
      writeFileSync(configFile, JSON.stringify({ ...config, http: { port }, log: { level: "warn" } }));
      const [program, ...args] = rowmill("worker", "--config", configFile);
      const child = spawn(program, args, { stdio: "inherit" });
      const get = (path) => fetch(`http://127.0.0.1:${port}${path}`).catch(() => undefined);
      workers.push({ child, exited: once(child, "exit"), metrics: async () => (await get("/metrics")).text() });
      await until(async () => (await get("/readyz"))?.ok, "a worker to start", 30_000);
    }
    await use(workers);
  } finally {
    for (const { child } of workers) child.kill();
    await Promise.all(workers.map(({ exited }) => exited));
  }
}

/** What a worker holds now. Linux only. */
export function footprintOf({ child: { pid } }) {
  const target = (fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return "";
    }
  };
  return {
    megabytes: Math.round((/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] * 1024) / 1e6),
    sockets: readdirSync(`/proc/${pid}/fd`).filter((fd) => target(fd).startsWith("socket:")).length,
  };
}

import { spawn } from "node:child_process";
import { closeSync, mkdtempSync, openSync } from "node:fs";
import { readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { untilReady } from "./server.js";

/**
 * A server that runs as a process, in a temporary folder of its own.
 * @returns {import("./server.js").Server & { folder: string }}
 */
export function processServer({ name, command, args, env, readyText }) {
  const folder = mkdtempSync(join(tmpdir(), `rowmill-${name}-`));
  const logPath = join(folder, "server.log");
  const log = () => readFile(logPath, "utf8");
  let child;
  let ended;
  let starts = 0;

  async function start() {
    if (child) return;
    const output = openSync(logPath, "a");
    // Detached, so that Ctrl-C reaches the command under test first and the servers outlive its clean-up.
    const options = { cwd: folder, env: { ...process.env, ...env }, stdio: ["ignore", output, output], detached: true };
    child = spawn(command, args, options);
    closeSync(output);
    const guard = child.pid && killWhenWeEnd(child.pid, folder);
    ended = new Promise((resolve) => child.once("exit", resolve).once("error", resolve)).then(() => {
      if (guard) guard.kill("SIGKILL");
      child = undefined;
    });
    await untilReady({ name, readyText, starts: ++starts, log, isRunning: () => child !== undefined });
  }

  async function end(signal) {
    child?.kill(signal);
    await ended;
  }

  async function remove() {
    await end("SIGKILL");
    await rm(folder, { recursive: true, force: true });
  }

  return { folder, start, log, remove, stop: () => end("SIGTERM"), kill: () => end("SIGKILL") };
}

/** A shell that waits for our end of a pipe to close, which happens even if this process is killed outright. */
function killWhenWeEnd(pid, folder) {
  const script = 'read -r _; kill -9 "$1"; rm -rf "$2"';
  return spawn("sh", ["-c", script, "guard", String(pid), folder], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
}

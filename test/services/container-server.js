import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { untilReady } from "./server.js";

let engine;

/** Whether servers run as containers. ROWMILL_TEST_SERVERS=processes says no without asking the engine. */
export async function usesDocker() {
  if (process.env.ROWMILL_TEST_SERVERS === "processes" || !mayHaveEngine()) return false;
  engine ??= import("testcontainers").then((library) => library.getContainerRuntimeClient()).catch(() => undefined);
  // Tests talk only to loopback, which rules out an engine on another machine.
  return ["localhost", "127.0.0.1"].includes((await engine)?.info.containerRuntime.host);
}

/** Saves loading testcontainers, which takes a second, where it would find nothing. */
function mayHaveEngine() {
  const signs = [
    "/var/run/docker.sock",
    join(process.env.XDG_RUNTIME_DIR ?? `/run/user/${process.getuid?.()}`, "docker.sock"),
    join(homedir(), ".docker/run/docker.sock"),
    join(homedir(), ".docker/desktop/docker.sock"),
    join(homedir(), ".testcontainers.properties"),
  ];
  return Boolean(process.env.DOCKER_HOST) || process.platform === "win32" || signs.some((path) => existsSync(path));
}

/**
 * A server that runs as a container. Each of `ports` is published under the same number, on loopback only.
 * `configure` is given the testcontainers builder.
 * @returns {import("./server.js").Server}
 */
export function containerServer({ name, image, ports, readyText, configure }) {
  let created;
  let starts = 0;

  async function create() {
    const { GenericContainer, Wait } = await import("testcontainers");
    class LoopbackContainer extends GenericContainer {
      async beforeContainerCreated() {
        for (const bindings of Object.values(this.hostConfig.PortBindings))
          for (const binding of bindings) binding.HostIp = "127.0.0.1";
      }
    }
    const builder = new LoopbackContainer(image)
      .withExposedPorts(...ports.map((port) => ({ container: port, host: port })))
      .withWaitStrategy(Wait.forLogMessage(readyText))
      .withStartupTimeout(180_000);
    const started = await configure(builder).start();
    // testcontainers cannot kill a container or start a stopped one, so the rest goes through its engine client.
    return (await engine).container.getById(started.getId());
  }

  const isRunning = async () => (await (await created).inspect()).State.Running;
  const log = async () => String(await (await created).logs({ stdout: true, stderr: true }));

  async function start() {
    if (!created) await (created = create());
    else if (await isRunning()) return;
    else await (await created).start();
    await untilReady({ name, readyText, starts: ++starts, log, isRunning });
  }

  async function end(signal) {
    if (!(await isRunning())) return;
    const container = await created;
    await container.kill({ signal });
    await container.wait();
  }

  async function remove() {
    const container = await created?.catch(() => undefined);
    created = undefined;
    await container?.remove({ force: true, v: true });
  }

  return { start, log, remove, stop: () => end("SIGTERM"), kill: () => end("SIGKILL") };
}

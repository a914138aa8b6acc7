import { once } from "node:events";
import { mkdir } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startWorker } from "../../src/index.js";
import { tempFolder } from "../services/scratch.js";
import { JSON_TYPE, newLog } from "./stand-in.js";

export const PATIENCE = { timeout: 40_000, interval: 50 };

/** An embedded worker whose messages may read and write in `folder`, and read from `source`. */
export async function realWorker({ token = undefined, source = undefined, routes = [], limits = {} } = {}) {
  const root = tempFolder();
  const folder = join(root, "data");
  await mkdir(folder);
  const config = {
    state: join(root, "state"),
    redis: false,
    allow: { read: [folder, ...(source ? [source] : [])], write: [folder] },
    triggers: [{ webhook: true }],
    routes,
    limits,
    http: { port: 0, token },
  };
  const { url, stop } = await startWorker(config, { log: newLog() });
  onTestFinished(stop);
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const get = (path) => fetch(url + path, { headers });
  const post = (path, value) =>
    fetch(url + path, { method: "POST", headers: { ...headers, ...JSON_TYPE }, body: JSON.stringify(value) });
  return { url, root, folder, get, post };
}

/** An input whose end never comes until `release`, so that its job stays running. */
export async function heldInput(rows) {
  const body = `id,name\n${"1,Alder\n".repeat(rows)}`;
  let isHeld = true;
  const server = createServer((request, response) => {
    response.writeHead(200, { "Content-Length": body.length, ETag: '"1"' });
    if (isHeld && request.method === "GET") response.write(body.slice(0, -8));
    else response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const source = `http://127.0.0.1:${server.address().port}/`;
  return { source, input: `${source}held.csv`, release: () => (isHeld = false) };
}

import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { loadSettings } from "../../src/worker/config/settings.js";
import { openWorker } from "../../src/worker/worker.js";
import { newLog } from "../server/stand-in.js";

/** A worker that takes messages and stores their jobs, and runs none. */
export async function frontDesk(config) {
  const worker = await openWorker(await loadSettings(config), newLog());
  onTestFinished(() => worker.stop());
  return worker.control;
}

/** A loopback server that notes the path of each request. */
export async function website(answer) {
  const paths = [];
  const server = createServer((request, response) => (paths.push(request.url), answer(request, response)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { paths, url: `http://127.0.0.1:${server.address().port}` };
}

export function answerCsv(_, response) {
  response.writeHead(200, { ETag: '"1"', "Content-Length": 4 }).end("a\n1\n");
}

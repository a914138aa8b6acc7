import { randomInt } from "node:crypto";
import { createServer } from "node:net";

const given = new Set();

/**
 * A loopback port that nothing listens on. It lies below the range used for outgoing connections, one of which could
 * otherwise take it while a server starts or restarts.
 */
export async function freePort() {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = randomInt(12_000, 32_000);
    if (given.has(port)) continue;
    given.add(port);
    if (await canListen(port)) return port;
  }
  throw new Error("No free loopback port was found.");
}

function canListen(port) {
  return new Promise((resolve) => {
    const server = createServer().once("error", () => resolve(false));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}

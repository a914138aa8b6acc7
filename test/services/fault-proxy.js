// Loopback proxies that break traffic on purpose. Each has a `rule`, which may be replaced at any time: it is given
// each request and answers (or promises) a fault, or nothing to let the request through.
//
//   "reset"        closes the connection; the server never sees the request
//   "stall"        never answers; the server never sees the request
//   "drop-reply"   delivers the request, and closes the connection in place of the reply
//   "cut"          delivers the request, and closes the connection halfway through the reply
//   "stall-body"   delivers the request, and goes silent halfway through the reply
//   "503"          HTTP only: answers as S3 does when it is busy
//   { status, code }   HTTP only: answers with that S3 error
//
// Each proxy notes its `requests` (with the `fault` of each) and counts `bytesToServer` and `bytesToClient`.
import http from "node:http";
import net from "node:net";
import { buffer } from "node:stream/consumers";

const KAFKA_APIS = {
  0: "Produce",
  1: "Fetch",
  2: "ListOffsets",
  3: "Metadata",
  8: "OffsetCommit",
  9: "OffsetFetch",
  10: "FindCoordinator",
  18: "ApiVersions",
  19: "CreateTopics",
  22: "InitProducerId",
  24: "AddPartitionsToTxn",
  25: "AddOffsetsToTxn",
  26: "EndTxn",
  28: "TxnOffsetCommit",
};

/** A rule that breaks one request: the first that matches, after `skip` matches. */
export function once(matches, fault, skip = 0) {
  let seen = 0;
  return (request) => (matches(request) && seen++ === skip ? fault : undefined);
}

/** A rule that gives a share of requests (`rate`, 0 to 1) one of `faults`, in an order fixed by the seed. */
export function seeded(seed, rate, faults, matches = () => true) {
  let state = seed;
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  return (request) => (matches(request) && random() < rate ? faults[Math.floor(random() * faults.length)] : undefined);
}

/** A proxy at `url` for the HTTP server at `target`. A request is `{ method, path, query, headers, sizeBytes }`. */
export async function startHttpProxy(target, rule) {
  const port = portOf(target);
  const server = http.createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, (incoming, response) => {
    relay(incoming, response).catch(() => response.destroy());
  });
  const proxy = await listen(server, rule);
  return Object.assign(proxy, { url: `http://127.0.0.1:${proxy.port}` });

  async function relay(incoming, response) {
    const { method, url, headers } = incoming;
    const body = await buffer(incoming);
    const [path, search] = url.split("?");
    const query = Object.fromEntries(new URLSearchParams(search));
    const fault = await decide(proxy, { method, path, query, headers, sizeBytes: body.length });
    if (fault === "stall") return;
    if (fault === "reset") return incoming.socket.resetAndDestroy();
    if (fault === "503") return answerError(response, { status: 503, code: "SlowDown" });
    if (fault?.status) return answerError(response, fault);

    proxy.bytesToServer += body.length;
    const reply = await new Promise((resolve, reject) => {
      const options = { host: "127.0.0.1", port, method, path: url, headers, agent: false };
      http.request(options, resolve).on("error", reject).end(body);
    });
    let bytes = await buffer(reply);
    if (fault === "drop-reply" || (fault === "cut" && bytes.length === 0)) return response.destroy();
    if (fault === "stall-body" && bytes.length === 0) return;
    if (fault) bytes = bytes.subarray(0, bytes.length >> 1);
    proxy.bytesToClient += bytes.length;
    response.writeHead(reply.statusCode, reply.headers);
    if (fault) response.write(bytes, () => fault === "cut" && response.destroy());
    else response.end(bytes);
  }
}

function answerError(response, { status, code }) {
  response.writeHead(status, { "content-type": "application/xml" });
  response.end(`<Error><Code>${code}</Code><Message>${code}, says the proxy</Message></Error>`);
}

/** A proxy at `address` for any TCP server. A request is `{ sizeBytes }`: whatever one read from the client gave. */
export function startTcpProxy(target, rule) {
  return startSocketProxy(target, rule, {
    messages: (socket) => socket,
    describe: (bytes) => ({ sizeBytes: bytes.length }),
    idOf: () => 0,
  });
}

/**
 * A proxy at `address` for one plaintext Kafka broker. A request is `{ api, apiKey, apiVersion, sizeBytes }`, where
 * `api` is a name such as "Produce" or "EndTxn". The broker's address is replaced in its replies, so that clients of a
 * one-node cluster stay on the proxy. For more nodes, use `advertise` of `startKafka`.
 */
export function startKafkaProxy(target, rule) {
  return startSocketProxy(target, rule, {
    messages: kafkaFrames,
    describe(frame) {
      const apiKey = frame.readInt16BE(4);
      return { api: KAFKA_APIS[apiKey], apiKey, apiVersion: frame.readInt16BE(6), sizeBytes: frame.length };
    },
    idOf: (frame, isReply) => frame.readInt32BE(isReply ? 4 : 8),
    editReply(frame, { api }, proxyPort) {
      if (api !== "Metadata" && api !== "FindCoordinator") return;
      const at = frame.indexOf(kafkaAddress(portOf(target)));
      if (at >= 0) kafkaAddress(proxyPort).copy(frame, at);
    },
  });
}

function kafkaAddress(port) {
  return Buffer.concat([Buffer.from("127.0.0.1"), Buffer.of(0, 0, port >> 8, port & 0xff)]);
}

/** Whole messages, each with the four bytes of length that it starts with. */
async function* kafkaFrames(socket) {
  let held = Buffer.alloc(0);
  for await (const chunk of socket) {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 4 && held.length >= 4 + held.readUInt32BE(0)) {
      const frame = held.subarray(0, 4 + held.readUInt32BE(0));
      held = held.subarray(frame.length);
      yield frame;
    }
  }
}

async function startSocketProxy(target, rule, { messages, describe, idOf, editReply }) {
  const port = portOf(target);
  const proxy = await listen(net.createServer({ noDelay: true }, relay), rule);
  return proxy;

  function relay(client) {
    const server = net.connect({ host: "127.0.0.1", port, noDelay: true }).on("error", () => client.destroy());
    const awaited = new Map();
    let isStalled = false;

    async function passRequests() {
      for await (const bytes of messages(client)) {
        if (isStalled) continue;
        const request = describe(bytes);
        const fault = await decide(proxy, request);
        if (fault === "reset") return;
        if (fault === "stall") isStalled = true;
        else {
          if (!awaited.get(idOf(bytes, false))?.fault) awaited.set(idOf(bytes, false), request);
          proxy.bytesToServer += bytes.length;
          await send(server, bytes);
        }
      }
    }

    async function passReplies() {
      for await (const whole of messages(server)) {
        const request = awaited.get(idOf(whole, true)) ?? {};
        awaited.delete(idOf(whole, true));
        if (isStalled) continue;
        if (request.fault === "drop-reply") return;
        editReply?.(whole, request, proxy.port);
        const bytes = request.fault ? whole.subarray(0, whole.length >> 1) : whole;
        proxy.bytesToClient += bytes.length;
        await send(client, bytes);
        if (request.fault === "cut") return;
        if (request.fault === "stall-body") isStalled = true;
      }
    }

    const closeBoth = () => [client, server].forEach((socket) => socket.destroy());
    passRequests().then(closeBoth, closeBoth);
    passReplies().then(closeBoth, closeBoth);
  }
}

function send(socket, bytes) {
  return new Promise((resolve) => socket.write(bytes, resolve));
}

async function decide(proxy, request) {
  proxy.requests.push(request);
  return (request.fault = (await proxy.rule?.(request)) || undefined);
}

/** The port of a loopback target, which is a port, `host:port` or a URL. */
function portOf(target) {
  const port = /^(?:(?:\w+:\/\/)?(?:127\.0\.0\.1|localhost):)?(\d+)\/?$/.exec(String(target))?.[1];
  if (!port) throw new Error(`A proxy can stand only in front of a loopback port, not ${target}.`);
  return Number(port);
}

async function listen(server, rule) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  const resetAll = () => sockets.forEach((socket) => socket.destroy());
  const close = () => new Promise((resolve) => (server.close(() => resolve()), resetAll()));
  return {
    port,
    address: `127.0.0.1:${port}`,
    rule,
    requests: [],
    bytesToServer: 0,
    bytesToClient: 0,
    resetAll,
    close,
  };
}

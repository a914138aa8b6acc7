import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished } from "vitest";
import { once, startHttpProxy } from "../services/index.js";
import { collect, digest, MIB, noise, storageForTest, targetAt } from "./fixtures.js";

const BODY = noise(MIB);

async function listen(handle) {
  const server = createServer(handle);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const proxy = await startHttpProxy(server.address().port);
  onTestFinished(() => proxy.close().then(() => void server.close().closeAllConnections()));
  return proxy;
}

/** Serves `site.body` and `site.headers`, which a test may change. Like a signed link, it answers only GET. */
async function serve({ hasRanges = true, headers = { etag: '"1"' }, body = BODY } = {}) {
  const site = await listen((request, response) => {
    if (request.method !== "GET") return response.writeHead(403).end();
    const [, first, last] = (hasRanges && /(\d+)-(\d+)/.exec(request.headers.range ?? "")) || [];
    const size = site.body.length;
    if (first >= size) return response.writeHead(416).end();
    const part = first ? site.body.subarray(Number(first), Number(last) + 1) : site.body;
    if (first) response.setHeader("content-range", `bytes ${first}-${last}/${size}`);
    response.writeHead(first ? 206 : 200, { ...site.headers, "content-length": part.length }).end(part);
  });
  return Object.assign(site, { body, headers });
}

const SERVERS = {
  "ranges and an ETag": {},
  "ranges and a date": { headers: { "last-modified": "Wed, 01 Jan 2020 00:00:00 GMT" } },
  "no ranges": { hasRanges: false },
  "no version": { headers: {} },
};

it.each(Object.keys(SERVERS))("reads on after faults from a server with %s", async (kind) => {
  const [site, storage] = [await serve(SERVERS[kind]), storageForTest({ stallTimeoutMs: 500 })];
  const object = await storage.stat(site.url);
  expect(object.sizeBytes).toBe(kind.startsWith("ranges") ? MIB : undefined);
  const faults = ["cut", "503", "stall-body", "reset"];
  site.rule = () => faults.shift();
  expect(digest(await collect(storage.read(object, { startBytes: 0 })))).toBe(digest(BODY));
  expect(faults).toEqual([]);
  expect(await collect(storage.read(object, { startBytes: 700_000, endBytes: 700_009 }))).toEqual(
    BODY.subarray(700_000, 700_009),
  );
});

it.each(Object.keys(SERVERS))("notices a change between two attempts at a server with %s", async (kind) => {
  const [site, storage] = [await serve(SERVERS[kind]), storageForTest()];
  const object = await storage.stat(site.url);
  const headers = site.headers.etag ? { etag: '"2"' } : site.headers;
  const steps = [() => "cut", () => void Object.assign(site, { body: noise(MIB + 1, 2), headers })];
  site.rule = () => steps.shift()?.();
  await expect(collect(storage.read(object, { startBytes: 0 }))).rejects.toMatchObject({ code: "source_changed" });
});

it("does not take a paused consumer for a stall", async () => {
  const [site, storage] = [await serve(), storageForTest({ stallTimeoutMs: 500 })];
  let sizeBytes = 0;
  for await (const chunk of storage.read(await storage.stat(site.url), { startBytes: 0 })) {
    if (sizeBytes === 0) await sleep(800);
    sizeBytes += chunk.length;
  }
  expect([sizeBytes, site.requests.length]).toEqual([MIB, 2]);
});

it("gives an empty body, and an encoded one, as they are", async () => {
  const storage = storageForTest();
  for (const body of [Buffer.alloc(0), gzipSync("a,b")]) {
    const site = await serve({ body, headers: { etag: '"1"', "content-encoding": "gzip" } });
    site.rule = once(() => true, "503");
    expect(await collect(storage.read(await storage.stat(site.url), { startBytes: 0 }))).toEqual(body);
  }
});

it("follows the redirects that are allowed, and keeps credentials from the next server", async () => {
  const site = await serve();
  const gate = await listen(({ url }, response) => {
    const location = {
      "/first": "/second",
      "/second": `${site.url}/a?sig=secret`,
      "/loop": "/loop",
      "/file": "file:///a",
    };
    response.writeHead(302, { location: location[url] }).end();
  });
  const address = `http://me:secret@${gate.address}/first`;
  expect(await storageForTest().stat(address)).toMatchObject({ address, sizeBytes: MIB });
  expect([...gate.requests, ...site.requests].map(({ headers }) => "authorization" in headers)).toEqual([
    true,
    true,
    false,
  ]);

  const careful = storageForTest({ allowRedirect: (url) => url.includes(gate.address) });
  const refused = { code: "redirect_refused", message: expect.not.stringContaining("secret") };
  for (const url of [address, `${gate.url}/loop`, `${gate.url}/file`])
    await expect(careful.stat(url)).rejects.toMatchObject(refused);
  expect(site.requests).toHaveLength(1);
});

it("explains each refusal without the secrets in the address", async () => {
  const site = await listen(({ url }, response) => response.writeHead(Number(url.slice(1, 4))).end());
  const [storage, at] = [storageForTest(), (status) => `http://me:secret@${site.address}/${status}?sig=secret`];
  const error = (code, outcome) => ({ code, outcome, message: expect.not.stringContaining("secret") });
  expect(await storage.stat(at(404))).toBeUndefined();
  await expect(storage.stat(at(403))).rejects.toMatchObject(error("access_denied", "fail"));
  await expect(storage.stat(at(400))).rejects.toMatchObject(error("storage_refused", "fail"));
  await expect(storage.stat(at(502))).rejects.toMatchObject(error("storage_unavailable", "retry"));
  await expect(storage.upload(targetAt(at(200)))).rejects.toMatchObject(error("storage_unsupported", "fail"));
  for (const address of ["http://me:secret/x@[", "http://me:secret#x@[", "http://me:secret"])
    await expect(storage.stat(address)).rejects.toMatchObject(error("bad_address", "fail"));
});

import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, beforeEach, expect, it, vi } from "vitest";
import { describeWith } from "../services/available.js";
import { once, seeded } from "../services/index.js";
import { createBucket, getObject, putObject, s3Client, tempFolder, uniqueName } from "../services/scratch.js";
import { all, begin, collect, digest, MIB, noise, proxyS3, storageForTest, targetAt } from "./fixtures.js";

const STEPS = {
  create: ({ method, query }) => method === "POST" && "uploads" in query,
  part: ({ query }) => "partNumber" in query,
  complete: ({ method, query }) => method === "POST" && "uploadId" in query,
};
const isGet = ({ method }) => method === "GET";

describeWith(["s3"], "S3 behind a proxy", () => {
  const big = noise(11 * MIB);
  let Bucket, source, proxy, storage, target;
  beforeAll(async () => {
    Bucket = await createBucket();
    source = await putObject(`s3://${Bucket}/source`, big);
  });
  beforeEach(async () => {
    proxy = await proxyS3();
    storage = storageForTest();
    target = targetAt(`s3://${Bucket}/${uniqueName()}`, "fail");
  });

  async function write(bytes, through = storage) {
    const upload = await begin(through, target);
    await upload.write(bytes);
    await upload.seal();
    await upload.commit();
  }

  it.each(["reset", "503", "cut", "drop-reply", "stall", "stall-body"])("reads on after %s", async (fault) => {
    const impatient = fault.startsWith("stall") ? storageForTest({ stallTimeoutMs: 700 }) : storage;
    const object = await impatient.stat(source);
    proxy.rule = once(isGet, fault, 1);
    expect(digest(await collect(impatient.read(object, { startBytes: 0 })))).toBe(digest(big));
    expect(proxy.requests.some((request) => request.fault)).toBe(true);
    expect(proxy.requests.filter(isGet).every(({ headers }) => headers["if-match"] === object.version)).toBe(true);
  });

  it("can free an upload that was closed while the server was beginning it", async () => {
    const upload = await begin(storage, target);
    let closed;
    proxy.rule = (request) => void (STEPS.create(request) && (closed = upload.close()));
    await expect(upload.seal()).rejects.toThrow();
    await closed;
    await storage.prune(target);
    expect(proxy.requests.map(({ method }) => method).slice(-2)).toEqual(["POST", "DELETE"]);
  });

  it("fetches nothing before a range, and little for a look at the start", async () => {
    const object = await storage.stat(source);
    await collect(storage.read(object, { startBytes: 9 * MIB }));
    expect(proxy.bytesToClient).toBe(2 * MIB);
    for await (const chunk of storage.read(object, { startBytes: 0 })) if (chunk.length > 0) break;
    expect(proxy.bytesToClient).toBe(3 * MIB);
  });

  it("stops fetching while its consumer is paused", async () => {
    const object = await storage.stat(await putObject(target.address, Buffer.alloc(45 * MIB)));
    const chunks = storage.read(object, { startBytes: 0 })[Symbol.asyncIterator]();
    await chunks.next();
    await chunks.next();
    await vi.waitFor(() => expect(proxy.bytesToClient).toBe(33 * MIB), { timeout: 30_000 });
    await sleep(200);
    expect(proxy.requests.filter(isGet)).toHaveLength(5);
    await chunks.return();
  });

  it.for(Object.keys(STEPS).flatMap((step) => ["reset", "503", "drop-reply", "cut"].map((fault) => [fault, step])))(
    "writes through %s at %s",
    async ([fault, step]) => {
      proxy.rule = once(STEPS[step], fault);
      await write(Buffer.from("rows"));
      expect(String(await getObject(target.address))).toBe("rows");
      expect(proxy.requests.some((request) => request.fault)).toBe(true);
    },
  );

  it("sends a stalled part again", async () => {
    proxy.rule = once(STEPS.part, "stall");
    await write(Buffer.from("rows"), storageForTest({ stallTimeoutMs: 700 }));
    expect(String(await getObject(target.address))).toBe("rows");
  });

  it.each([
    { status: 404, code: "NoSuchUpload" },
    { status: 412, code: "PreconditionFailed" },
  ])("knows its own object when a repeated Complete is answered $code", async (answer) => {
    const faults = ["drop-reply", answer];
    proxy.rule = (request) => STEPS.complete(request) && faults.shift();
    await write(Buffer.from("rows"));
    expect([faults, String(await getObject(target.address))]).toEqual([[], "rows"]);
  });

  it("cuts the same parts under seeded faults", async () => {
    proxy.rule = seeded(3, 0.3, ["reset", "503", "drop-reply"]);
    await write(big);
    expect(digest(await getObject(target.address))).toBe(digest(big));
    expect(proxy.requests.some((request) => request.fault)).toBe(true);
    const parts = proxy.requests
      .filter(STEPS.part)
      .map(({ query, sizeBytes }) => `${query.partNumber}: ${sizeBytes / MIB}`);
    expect([...new Set(parts)].sort()).toEqual(["1: 5", "2: 5", "3: 1"]);
  });

  it("holds a writer back while parts are stalled, until it is aborted", async () => {
    proxy.rule = (request) => STEPS.part(request) && "stall";
    const [controller, reason] = [new AbortController(), new Error("enough")];
    const writing = (await begin(storage, target, undefined, controller.signal)).write(Buffer.alloc(40 * MIB));
    await vi.waitFor(() => expect(proxy.requests.filter(STEPS.part)).toHaveLength(4), { timeout: 30_000 });
    controller.abort(reason);
    await expect(writing).rejects.toBe(reason);
  });

  it("never saves or commits past a part that failed", async () => {
    proxy.rule = once(STEPS.part, { status: 403, code: "AccessDenied" });
    const upload = await begin(storage, target);
    await upload.write(big);
    await expect(upload.save()).rejects.toMatchObject({ code: "access_denied" });
    await expect(upload.commit()).rejects.toMatchObject({ code: "access_denied" });
    expect(await getObject(target.address)).toBeUndefined();
  });

  it("appends by copying on the server, downloading only what fills a part", async () => {
    const upload = await begin(storage, target);
    await upload.write(big.subarray(0, 4 * MIB));
    await upload.append(await storage.stat(source));
    await upload.commit();
    expect(Math.round(proxy.bytesToClient / MIB)).toBe(1);
    expect(Math.round(proxy.bytesToServer / MIB)).toBe(5);
  });

  it("has the server make several copies at once", async () => {
    const object = await storage.stat(source);
    const upload = await begin(storage, target);
    let release;
    const allAsked = new Promise((resolve) => (release = resolve));
    proxy.rule = (request) => (STEPS.part(request) ? allAsked : undefined);
    for (let count = 0; count < 5; count++) await upload.append(object);
    await vi.waitFor(() => expect(proxy.requests.filter(STEPS.part)).toHaveLength(5), { timeout: 30_000 });
    release();
    await upload.commit();
    expect((await storage.stat(target.address)).sizeBytes).toBe(5 * big.length);
  });

  it("fails at the seal if an object changes while it is being copied", async () => {
    const piece = await storage.stat(await putObject(`${target.address}.piece`, big));
    const upload = await begin(storage, target);
    proxy.rule = (request) => (STEPS.part(request) ? { status: 412, code: "PreconditionFailed" } : undefined);
    await upload.append(piece);
    await expect(upload.seal()).rejects.toMatchObject({ code: "source_changed" });
  });

  it("frees the uploads of its earlier attempts at commit", async () => {
    await (await begin(storage, target)).seal();
    await write(Buffer.from("rows"));
    const Prefix = target.address.split("/").at(-1);
    expect((await (await s3Client()).listMultipartUploads({ Bucket, Prefix })).Uploads ?? []).toEqual([]);
  });

  it("passes on the content type, storage class and encryption, and merges tags", async () => {
    Object.assign(target, { storageClass: "STANDARD_IA", serverSideEncryption: "AES256" });
    await write(Buffer.from("rows"));
    const [s3, object, Key] = [await s3Client(), await storage.stat(target.address), target.address.split("/").at(-1)];
    const headers = { ContentType: "text/csv", StorageClass: "STANDARD_IA", ServerSideEncryption: "AES256" };
    expect(await s3.headObject({ Bucket, Key })).toMatchObject(headers);
    expect(await storage.tag(object, { a: "1", b: "1" })).toBe(true);
    expect(await storage.tag(object, { b: "2" })).toBe(true);
    expect(await storage.tag({ ...object, version: '"other"' }, { b: "3" })).toBe(false);
    const { TagSet } = await s3.getObjectTagging({ Bucket, Key });
    expect(TagSet.map(({ Key, Value }) => Key + Value).sort()).toEqual(["a1", "b2"]);
  });

  it("takes dots and doubled slashes in a key as they are", async () => {
    await storage.stat(`s3://${Bucket}/a/../b//./c`);
    expect(proxy.requests[0].path).toBe(`/${Bucket}/a/../b//./c`);
  });

  it("lists page after page, and keys that XML cannot hold", async () => {
    const keys = [...Array.from({ length: 1000 }, (_, index) => String(index)), "bell\u0007"];
    const addresses = keys.map((key) => `${target.address}/${key}`);
    for (const address of [...addresses, `${target.address}/folder/`]) await putObject(address, "");
    const listed = await all(storage.list(`${target.address}/`));
    expect(listed.map(({ address }) => address)).toEqual(addresses.sort());
    expect(proxy.requests).toHaveLength(2);
  });

  it("names a missing bucket, whatever was asked of it", async () => {
    const missing = { code: "bucket_missing", outcome: "fail" };
    await expect(storage.stat("s3://no-such-bucket/a")).rejects.toMatchObject(missing);
    await expect(all(storage.list("s3://no-such-bucket/"))).rejects.toMatchObject(missing);
    await expect((await begin(storage, targetAt("s3://no-such-bucket/a"))).seal()).rejects.toMatchObject(missing);
    await expect(storage.stat(`s3://${Bucket}/`)).rejects.toMatchObject({ code: "not_a_file" });
  });

  it.each([
    ["InvalidAccessKeyId", 403, "credentials_refused"],
    ["ExpiredToken", 400, "credentials_refused"],
    ["AccessDenied", 403, "access_denied"],
  ])("fails without a retry on %s", async (code, status, ourCode) => {
    proxy.rule = () => ({ status, code });
    await expect(storage.stat(source)).rejects.toMatchObject({ code: ourCode, outcome: "fail" });
    expect(proxy.requests.map(({ method }) => method)).toEqual(["HEAD", "GET"]);
  });

  it("needs credentials, but no region", async () => {
    for (const name of ["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"]) vi.stubEnv(name, `${tempFolder()}/none`);
    vi.stubEnv("AWS_REGION", undefined);
    expect(await storage.stat(source)).toMatchObject({ sizeBytes: big.length });
    vi.stubEnv("AWS_ACCESS_KEY_ID", undefined);
    await expect(storageForTest().stat(source)).rejects.toMatchObject({ code: "credentials_missing", outcome: "fail" });
  });

  it("leaves a server that is down for the job to retry", async () => {
    await proxy.close();
    const error = { code: "storage_unavailable", outcome: "retry", message: expect.stringContaining(proxy.url) };
    await expect(storage.stat(source)).rejects.toMatchObject(error);
  });
});

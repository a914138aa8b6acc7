import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { beforeEach, describe, expect, it } from "vitest";
import { describeWith } from "../services/available.js";
import { createBucket, getObject, putObject, s3Client, tempFolder } from "../services/scratch.js";
import { all, begin, collect, digest, MIB, noise, storageForTest, targetAt } from "./fixtures.js";

describe("folder storage", () => {
  contract({
    root: tempFolder,
    put: (path, bytes) => (mkdirSync(dirname(path), { recursive: true }), writeFileSync(path, bytes)),
    get: (path) => (existsSync(path) ? readFileSync(path) : undefined),
    unfinished: (root) => readdirSync(root, { recursive: true }).filter((name) => name.endsWith("-draft")).length,
  });
});

describeWith(["s3"], "S3 storage", () => {
  contract({
    root: async () => `s3://${await createBucket()}`,
    put: putObject,
    get: getObject,
    unfinished: async (root) =>
      (await (await s3Client()).listMultipartUploads({ Bucket: root.slice(5) })).Uploads?.length ?? 0,
  });
});

/** `place` reaches the same objects by other means than the storage under test. */
function contract(place) {
  const big = noise(12 * MIB + 3);
  let root, storage, target;
  beforeEach(async () => {
    root = await place.root();
    storage = storageForTest();
    target = targetAt(`${root}/out/result.csv`);
  });
  const stored = async (name, bytes) => (await place.put(`${root}/${name}`, bytes), storage.stat(`${root}/${name}`));
  const output = async () => digest(await place.get(target.address));

  it("describes an object, or its absence", async () => {
    const object = await stored("a.csv", "hello");
    expect(object).toMatchObject({
      address: `${root}/a.csv`,
      sizeBytes: 5,
      modifiedAt: expect.stringMatching(/^2.*Z$/),
    });
    expect(await storage.stat(object.address)).toEqual(object);
    expect((await stored("a.csv", "hello!")).version).not.toBe(object.version);
    expect(await storage.stat(`${root}/b.csv`)).toBeUndefined();
    expect(await storage.stat(`${root}/a.csv/b.csv`)).toBeUndefined();
  });

  it("reads any range", async () => {
    const object = await stored("big", big);
    const size = big.length;
    for (const [startBytes, endBytes] of [
      [0],
      [1, 2],
      [MIB - 1, 10 * MIB + 1],
      [7, 7],
      [size - 1, size + 9],
      [size],
      [size + 1],
    ])
      expect(digest(await collect(storage.read(object, { startBytes, endBytes })))).toBe(
        digest(big.subarray(startBytes, endBytes)),
      );
    expect(await collect(storage.read(await stored("empty", ""), { startBytes: 0 }))).toHaveLength(0);
  });

  it("never gives a byte of another version", async () => {
    const object = await stored("big", big);
    const chunks = storage.read(object, { startBytes: 0 })[Symbol.asyncIterator]();
    await chunks.next();
    await stored("big", noise(big.length + 1, 2));
    const changed = { code: "source_changed", outcome: "fail" };
    await expect(chunks.next()).rejects.toMatchObject(changed);
    await expect(collect(storage.read(object, { startBytes: 0 }))).rejects.toMatchObject(changed);
  });

  it("notices an object deleted during a read", async () => {
    const object = await stored("big", big);
    const chunks = storage.read(object, { startBytes: 0 })[Symbol.asyncIterator]();
    await chunks.next();
    await storage.remove(object);
    await expect(chunks.next()).rejects.toMatchObject({ code: "source_changed" });
  });

  it("stops reading when aborted, with the reason", async () => {
    const [controller, reason] = [new AbortController(), new Error("enough")];
    const chunks = storage.read(await stored("big", big), { startBytes: 0 }, controller.signal)[Symbol.asyncIterator]();
    await chunks.next();
    controller.abort(reason);
    await expect(chunks.next()).rejects.toBe(reason);
  });

  it.each([0, 1, 5 * MIB, big.length])(
    "makes %i bytes from a reused buffer appear only at commit",
    async (sizeBytes) => {
      const upload = await begin(storage, target);
      const buffer = Buffer.alloc(700_001);
      for (let at = 0; at < sizeBytes; at += buffer.length)
        await upload.write(buffer.subarray(0, big.copy(buffer, 0, at, sizeBytes)));
      expect((await upload.seal()).tail).toBeUndefined();
      expect(await all(storage.list(`${root}/`))).toEqual([]);
      await upload.commit();
      expect(await output()).toBe(digest(big.subarray(0, sizeBytes)));
      expect(await place.unfinished(root)).toBe(0);
    },
  );

  it.each([0, 100, 5 * MIB, 6 * MIB])(
    "resumes from a save at %i, whatever was written after it",
    async (savedBytes) => {
      const first = await begin(storage, target);
      await first.write(big.subarray(0, savedBytes));
      const [saved] = await Promise.all([first.save(), first.write(big.subarray(savedBytes, 11 * MIB))]);
      await first.close();

      const second = await begin(storageForTest({ partBytes: 7 * MIB }), target, saved);
      await second.write(big.subarray(savedBytes));
      await second.seal();
      await second.commit();
      expect(await output()).toBe(digest(big));
    },
  );

  it("is not harmed by a stale worker, before or after the commit", async () => {
    const stale = await begin(storage, target);
    await stale.write(big.subarray(0, 5 * MIB + 9));
    const fresh = await begin(storageForTest(), target, await stale.save());
    await fresh.write(big.subarray(5 * MIB + 9));
    await fresh.seal();
    await stale.write(big.subarray(5 * MIB + 9, 10 * MIB));
    await stale.save();
    await fresh.commit();
    await stale.write(big.subarray(10 * MIB, 11 * MIB));
    expect(await output()).toBe(digest(big));
  });

  it.each(["replace", "fail"])("commits again from elsewhere and changes nothing (ifExists: %s)", async (ifExists) => {
    target.ifExists = ifExists;
    const upload = await begin(storage, target);
    await upload.write(Buffer.from("rows"));
    const sealed = await upload.seal();
    await (await begin(storageForTest(), target, sealed)).commit();
    const committed = await storage.stat(target.address);
    await (await begin(storageForTest(), target, sealed)).commit();
    await upload.commit();
    await upload.commit();
    await storage.discard(target, sealed);
    expect(await storage.stat(target.address)).toEqual(committed);
    expect(await output()).toBe(digest(Buffer.from("rows")));
    expect(await place.unfinished(root)).toBe(0);
  });

  it("keeps the old object until the commit replaces it", async () => {
    await place.put(target.address, "older and longer");
    const upload = await begin(storage, target);
    await upload.write(Buffer.from("new"));
    await upload.seal();
    expect(String(await place.get(target.address))).toBe("older and longer");
    await upload.commit();
    expect(String(await place.get(target.address))).toBe("new");
  });

  it("refuses to replace an object if told not to, however late it appears", async () => {
    target.ifExists = "fail";
    const upload = await begin(storage, target);
    await upload.write(Buffer.from("mine"));
    const sealed = await upload.seal();
    await place.put(target.address, "hers");
    const exists = { code: "output_exists", outcome: "fail" };
    await expect(upload.commit()).rejects.toMatchObject(exists);
    await expect(storage.upload(target)).rejects.toMatchObject(exists);
    await expect(storage.upload(target, sealed)).rejects.toMatchObject(exists);
    expect(String(await place.get(target.address))).toBe("hers");
  });

  it.each(["save", "seal"])("discards an upload after %s, which is then reported lost", async (step) => {
    const upload = await begin(storage, target);
    await upload.write(big.subarray(0, 5 * MIB));
    const saved = await upload[step]();
    await upload.close();
    expect(await place.unfinished(root)).toBe(1);
    await storageForTest().discard(target, saved);
    await storageForTest().discard(target, saved);
    expect(await place.unfinished(root)).toBe(0);
    await place.put(target.address, noise(5 * MIB, 2));
    await expect(storage.upload(target, saved)).rejects.toMatchObject({ code: "upload_lost" });
  });

  it("discards an unsaved upload of its own, and not another's to the same address", async () => {
    const [mine, other] = [await begin(storage, target), await begin(storage, targetAt(target.address))];
    for (const upload of [mine, other]) await upload.write(Buffer.from("x")).then(() => upload.seal());
    await storage.discard(target);
    expect(await place.unfinished(root)).toBe(1);
    await other.commit();
    expect(String(await place.get(target.address))).toBe("x");
  });

  it("appends objects of any size among writes", async () => {
    const [small, large, empty] = [await stored("s", "small"), await stored("l +%é?", big), await stored("e", "")];
    const upload = await begin(storage, target);
    await upload.append(large);
    await upload.write(Buffer.from("between"));
    for (const object of [small, empty, large, small]) await upload.append(object);
    await upload.seal();
    await upload.commit();
    expect(await output()).toBe(digest(Buffer.concat([big, Buffer.from("betweensmall"), big, Buffer.from("small")])));
  });

  it("refuses to append an object that has changed", async () => {
    const object = await stored("a", big);
    await stored("a", "other");
    await expect((await begin(storage, target)).append(object)).rejects.toMatchObject({ code: "source_changed" });
  });

  it.each(["a b+c%20d.csv", "what?#&=.csv", "日本語/données 😀.csv", "quote'\"<>\\.csv", "tab\t.csv", "é".repeat(125)])(
    "writes, lists, reads and moves the name %j",
    async (name) => {
      const upload = await begin(storage, targetAt(`${root}/${name}`));
      await upload.write(Buffer.from("x"));
      await upload.commit();
      expect(String(await place.get(`${root}/${name}`))).toBe("x");
      const [object] = await all(storage.list(`${root}/`));
      expect(object.address).toBe(`${root}/${name}`);
      expect(String(await collect(storage.read(object, { startBytes: 0 })))).toBe("x");
      expect(await storage.move(object, `${root}/done/${name}`)).toBe(true);
    },
  );

  it("lists what is under a prefix, with the versions that stat gives", async () => {
    const wanted = [await stored("in/a", "1"), await stored("in/deep/b", "22")];
    await stored("inner/c", "3");
    const listed = (await all(storage.list(`${root}/in/`))).sort((a, b) => a.sizeBytes - b.sizeBytes);
    expect(listed).toMatchObject(wanted.map(({ address, version, sizeBytes }) => ({ address, version, sizeBytes })));
    expect(await all(storage.list(`${root}/none/`))).toEqual([]);
  });

  it("removes and moves only the version it was given", async () => {
    const [old, current] = [await stored("a", "old"), await stored("a", "newer")];
    expect([await storage.remove(old), await storage.move(old, `${root}/b`)]).toEqual([false, false]);
    expect(await storage.move(current, current.address)).toBe(true);
    expect(await storage.move(current, `${root}/done/a`)).toBe(true);
    expect([await place.get(`${root}/a`), String(await place.get(`${root}/done/a`))]).toEqual([undefined, "newer"]);
    const moved = await storage.stat(`${root}/done/a`);
    expect([await storage.remove(moved), await storage.remove(moved)]).toEqual([true, false]);
  });
}

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { tempFolder } from "../services/scratch.js";
import { begin, collect, digest, MIB, noise, program, storageForTest, targetAt } from "./fixtures.js";

describe("files", () => {
  it("are read through a few reused buffers, and a small one through a small buffer", async () => {
    const [storage, path] = [storageForTest(), join(tempFolder(), "a")];
    const bufferSizes = async (sizeBytes) => {
      fs.writeFileSync(path, noise(sizeBytes));
      const buffers = new Set<ArrayBufferLike>();
      for await (const chunk of storage.read(await storage.stat(path), { startBytes: 0 })) buffers.add(chunk.buffer);
      return [...buffers].map((buffer) => buffer.byteLength);
    };
    expect(await bufferSizes(20 * MIB)).toEqual([MIB, MIB, MIB]);
    expect(await bufferSizes(10)).toEqual([10]);
  });

  it("explain a path that cannot be used", async () => {
    const [storage, folder] = [storageForTest(), tempFolder()];
    fs.writeFileSync(join(folder, "file"), "");
    const failure = (code) => ({ code, outcome: "fail", message: expect.stringContaining(folder) });
    await expect(storage.stat(folder)).rejects.toMatchObject(failure("not_a_file"));
    await expect(storage.upload(targetAt(folder))).rejects.toMatchObject(failure("not_a_file"));
    await expect(storage.upload(targetAt(`${folder}/new/`))).rejects.toMatchObject(failure("not_a_file"));
    await expect(storage.upload(targetAt(`${folder}/file/a`))).rejects.toMatchObject(failure("bad_path"));
    await expect(storage.upload(targetAt(`${folder}/${"n".repeat(300)}`))).rejects.toMatchObject(failure("bad_path"));
    await expect(storage.stat("ftp://me:secret@host/a")).rejects.toThrow('"ftp://host/a" is not a path');
  });

  it("are replaced behind a link, and stay private if they were", async () => {
    const [real, link] = ["real", "link"].map((name) => join(tempFolder(), name));
    fs.writeFileSync(real, "old", { mode: 0o600 });
    fs.symlinkSync(real, link);
    const upload = await begin(storageForTest(), targetAt(link));
    await upload.write(Buffer.from("new"));
    await upload.commit();
    expect([fs.readFileSync(real, "utf8"), fs.statSync(real).mode & 0o777]).toEqual(["new", 0o600]);
    expect(fs.lstatSync(link).isSymbolicLink()).toBe(true);
  });

  it("are not resumed from a draft that was cut short, or not flushed before a reboot", async () => {
    const [storage, folder] = [storageForTest({ sync: false }), tempFolder()];
    const target = targetAt(join(folder, "a"));
    const upload = await begin(storage, target);
    await upload.write(Buffer.from("rows"));
    const { state } = await upload.save();
    await begin(storage, target, { state });
    expect(state.bootId).toBeTruthy();
    const lost = { code: "upload_lost" };
    await expect(storage.upload(target, { state: { ...state, bootId: "earlier" } })).rejects.toMatchObject(lost);
    fs.truncateSync(join(folder, fs.readdirSync(folder)[0]), 3);
    await expect(storage.upload(target, { state })).rejects.toMatchObject(lost);
  });

  it("lose at seal whatever a crash left beyond their end", async () => {
    const [storage, target] = [storageForTest(), targetAt(join(tempFolder(), "a"))];
    await (await begin(storage, target)).write(Buffer.from("rows and debris"));
    const upload = await begin(storage, target);
    await upload.write(Buffer.from("rows"));
    await upload.commit();
    expect(fs.readFileSync(target.address, "utf8")).toBe("rows");
  });

  it("are not published half-written by a stale worker's commit", async () => {
    const [storage, target] = [storageForTest(), targetAt(join(tempFolder(), "a"))];
    const stale = await begin(storage, target);
    await stale.write(Buffer.from("rows"));
    await stale.seal();
    await storage.discard(target);
    await (await begin(storage, target)).write(Buffer.from("ro"));
    await expect(stale.commit()).rejects.toMatchObject({ code: "upload_lost" });
    expect(fs.existsSync(target.address)).toBe(false);
  });
});

describe("pipes and devices", () => {
  function fifo() {
    const path = join(tempFolder(), "pipe");
    execFileSync("mkfifo", [path]);
    return path;
  }

  it("carry bytes once, and are never renamed over", async () => {
    const [storage, path, bytes] = [storageForTest(), fifo(), noise(MIB)];
    const object = await storage.stat(path);
    expect(object.sizeBytes).toBeUndefined();
    const received = collect(storage.read(object, { startBytes: 3 }));
    const upload = await storage.upload(targetAt(path));
    await upload.write(bytes);
    await upload.commit();
    await upload.close();
    expect(digest(await received)).toBe(digest(bytes.subarray(3)));
    expect(fs.statSync(path).isFIFO()).toBe(true);
    await expect(collect(storage.read(object, { startBytes: 0 }))).rejects.toMatchObject({
      code: "source_not_repeatable",
    });
  });

  it("can be given up on while nobody is at the other end", async () => {
    const storage = storageForTest();
    const reading = collect(storage.read(await storage.stat(fifo()), { startBytes: 0 }, AbortSignal.timeout(50)));
    await expect(reading).rejects.toMatchObject({ name: "TimeoutError" });
    const opening = storage.upload(targetAt(fifo()), undefined, AbortSignal.timeout(50));
    await expect(opening).rejects.toMatchObject({ name: "TimeoutError" });
  });

  it("include /dev/null, whose upload cannot be resumed", async () => {
    const [storage, target] = [storageForTest(), targetAt("/dev/null", "fail")];
    const upload = await begin(storage, target);
    await upload.write(Buffer.from("rows"));
    await expect(storage.upload(target, await upload.save())).rejects.toMatchObject({ code: "upload_lost" });
  });
});

describe("another process", () => {
  const COPY = `
    const storage = openStorage();
    const target = { address: process.argv[3], token: "t", contentType: "", ifExists: "replace" };
    try {
      const upload = await storage.upload(target);
      for await (const chunk of storage.read(await storage.stat(process.argv[2]), { startBytes: 0 })) await upload.write(chunk);
      await upload.commit();
      await upload.close();
    } catch (error) {
      console.error(error.code, error.outcome);
    }`;

  it("copies standard input, be it a pipe or a file, to standard output", async () => {
    const [copy, bytes, path] = [await program(COPY), noise(3 * MIB), join(tempFolder(), "in")];
    fs.writeFileSync(path, bytes);
    const file = fs.openSync(path, "r");
    for (const options of [{ input: bytes }, { stdio: [file] }])
      expect(digest(spawnSync("node", [copy, "-", "-"], { ...options, maxBuffer: 9 * MIB }).stdout)).toBe(
        digest(bytes),
      );
    fs.closeSync(file);
  });

  it("hears that its reader has gone", async () => {
    const path = join(tempFolder(), "in");
    fs.writeFileSync(path, noise(9 * MIB));
    const child = spawn("node", [await program(COPY), path, "-"]);
    await once(child.stdout, "readable");
    child.stdout.destroy();
    expect(await text(child.stderr)).toBe("output_closed fail\n");
  });

  it("fails, with no output, when there is no more room", async () => {
    const path = join(tempFolder(), "out");
    const command = ["-c", 'ulimit -f 8; exec node "$@"', "sh", await program(COPY), "-", path];
    expect(String(spawnSync("sh", command, { input: noise(50_000) }).stderr)).toBe("disk_full fail\n");
    expect(fs.existsSync(path)).toBe(false);
  });

  it("repeats nothing on standard output when it makes a second attempt", async () => {
    const twice = await program(`
      const storage = openStorage();
      for (const text of ["one tw", "one two three"])
        await (await storage.upload({ address: "-", token: "t" })).write(Buffer.from(text));`);
    expect(execFileSync("node", [twice], { encoding: "utf8" })).toBe("one two three");
  });
});

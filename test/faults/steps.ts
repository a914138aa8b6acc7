// Stands between a job and its adapters, and names each step that changes something outside the process.
// A step has the same name in every attempt and every scene, such as "save out.csv #1a2b3c".
import { basename } from "node:path";
import { crc32 } from "node:zlib";
import type { JobContext } from "../../src/job/context.js";

type Adapters = Pick<JobContext, "storage" | "state" | "topics">;

export interface Watcher {
  /** Makes a call. It has no name if it only reads. */
  around<Result>(name: string | undefined, call: () => Promise<Result>): Promise<Result>;
  onRead(sizeBytes: number): void;
  /** A dead process cannot abort its transactions. */
  isDead(): boolean;
}

const withoutIds = (text: string) => text.replace(/j[\da-f]{23}(-[\da-f]{8})?/g, "job");
const nameOf = ({ address }) => withoutIds(basename(address));

export function watched({ storage, state, topics }: Adapters, watcher: Watcher): Adapters {
  const { around } = watcher;
  return {
    state: {
      get: (key) => around(undefined, () => state.get(key)),
      put: (key, bytes, version) => around(putName(key, bytes), () => state.put(key, bytes, version)),
      remove: (key) => around(`remove ${withoutIds(key)}`, () => state.remove(key)),
      list: (prefix) => state.list(prefix),
    },
    storage: {
      ...storage,
      stat: (...given) => around(undefined, () => storage.stat(...given)),
      async *read(object, range, signal) {
        for await (const chunk of storage.read(object, range, signal)) {
          watcher.onRead(chunk.length);
          yield await around(undefined, async () => chunk);
        }
      },
      async upload(target, saved, signal) {
        const name = nameOf(target);
        let upload;
        await around(`open ${name}`, async () => (upload = await storage.upload(target, saved, signal))).catch(
          async (error) => {
            await upload?.close();
            throw error;
          },
        );
        return watchedUpload(upload, name, watcher);
      },
      discard: (target, saved) => around(`discard ${nameOf(target)}`, () => storage.discard(target, saved)),
      prune: (target, kept) => around(`prune ${nameOf(target)}`, () => storage.prune(target, kept)),
      remove: (object) => around(`remove ${nameOf(object)}`, () => storage.remove(object)),
    },
    topics: async () => watchedTopics(await topics(), watcher),
  };
}

function putName(key: string, bytes: Uint8Array): string {
  if (!key.endsWith(".json")) return `put ${withoutIds(key)}`;
  const { target, status, plan, ranges, checkpoint, holder } = JSON.parse(Buffer.from(bytes).toString()).record;
  if (target) return `claim ${nameOf(target)}`;
  const stage = checkpoint?.sealed ? "sealed" : checkpoint && `checkpoint ${checkpoint.position.row}`;
  const words = [
    basename(withoutIds(key), ".json"),
    status,
    plan && "planned",
    ranges && "cut",
    stage,
    holder && "held",
  ];
  return `record ${words.filter(Boolean).join(" ")}`;
}

function watchedUpload(upload, name: string, watcher: Watcher) {
  const inTurn = inCallOrder(watcher);
  let last = "";
  return {
    write(bytes) {
      last = crc32(bytes).toString(16);
      return inTurn(`write ${name} #${last}`, () => upload.write(bytes));
    },
    append: (object) => inTurn(`append ${nameOf(object)}`, () => upload.append(object)),
    save: () => inTurn(`save ${name} #${last}`, () => upload.save()),
    seal: () => inTurn(`seal ${name}`, () => upload.seal()),
    commit: () => inTurn(`commit ${name}`, () => upload.commit()),
    close: () => upload.close(),
  };
}

/** A `save` notes what was written before it was called, so a call that is held up must not be overtaken. */
function inCallOrder({ around }: Watcher) {
  let lastStarted = Promise.resolve();
  return async (name, call) => {
    const earlier = lastStarted;
    let started;
    lastStarted = new Promise((resolve) => (started = resolve));
    await earlier;
    return around(name, () => (started(), call())).finally(started);
  };
}

function watchedTopics(topics, { around, isDead }: Watcher) {
  return {
    describe: (...given) => around(undefined, () => topics.describe(...given)),
    async open(target, known, signal) {
      const name = `topic ${withoutIds(target.token)}`;
      const writer = await around(`fence ${name}`, () => topics.open(target, known, signal));
      return {
        get committedMark() {
          return writer.committedMark;
        },
        // The bytes hold the job's id, so it is their sizes that name them.
        write: (runs) => around(`write ${name} #${runs.map(({ bytes }) => bytes.length)}`, () => writer.write(runs)),
        commit: (mark) => around(`commit ${name} #${mark}`, () => writer.commit(mark)),
        close: async () => void (isDead() || (await writer.close())),
      };
    },
    close: () => topics.close(),
  };
}

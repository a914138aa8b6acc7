import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { BullQueue } from "../../src/queue/bull-queue.js";
import { LocalQueue } from "../../src/queue/local-queue.js";
import { describeWith } from "../services/available.js";
import { freePort } from "../services/ports.js";
import { uniqueName } from "../services/scratch.js";

const NOTHING = { next: "nothing" };
const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
const emptied = (queue) => eventually(async () => expect(await queue.backlog()).toEqual({ waiting: 0, active: 0 }));

/** `turnOf` is given the id, and how many turns it has had with this one. */
function consume(queue, turnOf: (id: string, count: number) => unknown = () => NOTHING, concurrency = 1) {
  const seen = { ids: [], faults: [], messages: [] };
  queue.consume({
    concurrency,
    runTask: async (id) => (seen.ids.push(id), turnOf(id, seen.ids.filter((each) => each === id).length)),
    takeMessage: async (message) => (seen.messages.push(message), NOTHING),
    onFault: (error) => seen.faults.push(error),
  });
  return seen;
}

/** A turn that lasts until it is let go. */
function heldTurn() {
  let release;
  const turn = new Promise((resolve) => (release = () => resolve(NOTHING)));
  return { turn, release };
}

function closing(queue) {
  onTestFinished(() => queue.close());
  return queue;
}

function contract(open) {
  it("delivers each id once, in order, and takes it again after its turn", async () => {
    const queue = await open();
    await queue.add(["a", "b", "a"]);
    await queue.add(["b", "c"]);
    expect(await queue.backlog()).toEqual({ waiting: 3, active: 0 });
    const { ids } = consume(queue);
    await emptied(queue);
    await queue.add(["a"]);
    await emptied(queue);
    expect(ids).toEqual(["a", "b", "c", "a"]);
  });

  it("runs as many at once as it is told, and does not add an id that is running", async () => {
    const queue = await open();
    const { turn, release } = heldTurn();
    const { ids } = consume(queue, () => turn, 2);
    await queue.add(["a", "b", "c"]);
    await eventually(() => expect(ids).toHaveLength(2));
    await queue.add(["a"]);
    expect(await queue.backlog()).toEqual({ waiting: 1, active: 2 });
    release();
    await emptied(queue);
    expect(ids.sort()).toEqual(["a", "b", "c"]);
  });

  it("lets others pass an entry that must wait, and brings it back no sooner than it asked", async () => {
    const queue = await open();
    const timesMs = [];
    await queue.add(["a", "b"]);
    const { ids } = consume(queue, (id, count) => {
      timesMs.push(Date.now());
      return id === "a" && count === 1 ? { next: "again", afterMs: 300.5, because: "held" } : NOTHING;
    });
    await emptied(queue);
    expect(ids).toEqual(["a", "b", "a"]);
    expect(timesMs[2] - timesMs[0]).toBeGreaterThan(250);
  });

  it("brings a parent back only when all its children have ended, or at once if it has none", async () => {
    const queue = await open();
    await queue.add(["p"]);
    const turns = {
      p: [["x", "y"], ["z"], []].map((taskIds) => ({ next: "children", taskIds })),
      x: [{ next: "again", afterMs: 200, because: "fault" }],
    };
    const { ids } = consume(queue, (id, count) => turns[id]?.[count - 1] ?? NOTHING);
    await emptied(queue);
    expect(ids).toEqual(["p", "x", "y", "x", "p", "z", "p", "p"]);
  });

  it("keeps an entry whose turn throws", async () => {
    const queue = await open();
    const fault = new Error("No thread.");
    await queue.add(["a"]);
    const seen = consume(queue, (_, count) => (count === 1 ? Promise.reject(fault) : NOTHING));
    await emptied(queue);
    expect(seen).toMatchObject({ ids: ["a", "a"], faults: [fault] });
  });

  it("closes once the turn under way has ended, and starts no other", async () => {
    const queue = await open();
    const { turn, release } = heldTurn();
    await queue.add(["a", "b"]);
    const { ids } = consume(queue, () => turn);
    await eventually(() => expect(ids).toEqual(["a"]));
    const closed = queue.close(30_000);
    expect(await Promise.race([closed, sleep(100, "open")])).toBe("open");
    release();
    await closed;
    expect(ids).toEqual(["a"]);
  });

  it("closes after its grace, though a turn never ends", async () => {
    const queue = await open();
    await queue.add(["a"]);
    const { ids } = consume(queue, () => heldTurn().turn);
    await eventually(() => expect(ids).toEqual(["a"]));
    await expect(queue.close(50)).resolves.toBeUndefined();
  });
}

describe("the in-process queue", () => contract(() => closing(new LocalQueue())));

describeWith(["redis"], "BullMQ", () => {
  const open = async (name = uniqueName("queue")) =>
    closing(await BullQueue.open({ url: process.env.REDIS_URL, name }));
  contract(open);

  it("gives each entry and message to one of the workers that share it", async () => {
    const name = uniqueName("queue");
    const queues = [await open(name), await open(name)];
    const ids = Array.from({ length: 40 }, (_, index) => `j${index}`);
    for (const queue of queues) await Promise.all([queue.add(ids), queue.send("ticket", { input: "a.csv" })]);
    const seen = queues.map((queue) => consume(queue));
    await emptied(queues[0]);
    expect(seen.flatMap((each) => each.ids).sort()).toEqual(ids.sort());
    expect(seen.flatMap((each) => each.messages)).toEqual([{ input: "a.csv" }]);
  });

  it("names a server that is away, and not its password", async () => {
    const server = `127.0.0.1:${await freePort()}`;
    const error = await BullQueue.open({ url: `redis://:hunter2@${server}`, name: "q" }).catch((error) => error);
    expect(error).toMatchObject({ code: "redis_unavailable", message: expect.stringContaining(server) });
    expect(error.message).not.toContain("hunter2");
  });
});

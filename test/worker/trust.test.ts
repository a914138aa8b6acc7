import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { loadSettings } from "../../src/worker/config/settings.js";
import { admitMessage } from "../../src/worker/trust/policy.js";
import { shell } from "../cli/rowmill.js";
import { answerCsv, frontDesk, website } from "./rig.js";

const job = (input, to, more = {}) => ({ input, outputs: [{ to }], ...more });

describe("the allow lists", () => {
  const IN = "s3://uploads/orders/a.csv";
  const OUT = "s3://exports/a.json";
  const config = {
    state: "s3://exports/_state/",
    allow: {
      read: ["s3://uploads/orders", "s3://exports/"],
      write: ["s3://exports", "kafka://orders", "kafka://eu.*"],
    },
  };
  const admit = async (message, given = config) => admitMessage(message, (await loadSettings(given)).policy);

  it.each([OUT, "s3://exports/_state.json", "s3://exports/a..b.json", "kafka://orders", "kafka://eu.orders"])(
    "admit a job that writes to %s",
    (to) => expect(admit(job(IN, to))).resolves.toMatchObject(job(IN, to)),
  );

  it.each([
    ["a look-alike bucket", job(IN, "s3://exports-old/a.json"), "not under allow.write"],
    ["a look-alike prefix", job("s3://uploads/orders-old/a.csv", OUT), "not under allow.read"],
    ["..", job("s3://uploads/orders/../pay/a.csv", OUT), '".." part'],
    ["an output where it may only read", job(IN, "s3://uploads/orders/b.csv"), "not under allow.write"],
    ["the state as input", job("s3://exports/_state/jobs/j1.json", OUT), "belongs to the worker"],
    ["the state as output", job(IN, "s3://exports/_state/jobs/j1.json"), "belongs to the worker"],
    ["the state, spelt otherwise", job(IN, "s3://exports/.//_state/jobs/j1.json"), "belongs to the worker"],
    ["the state for rejects", job(IN, OUT, { rejects: { to: "s3://exports/_state/a.ndjson" } }), "belongs to the"],
    ["an unlisted topic", job(IN, "kafka://orders2"), "not under allow.write"],
    ["an unlisted topic for rejects", job(IN, OUT, { rejects: { to: "kafka://pay" } }), "not under allow.write"],
    ["an unlisted second output", { input: IN, outputs: [{ to: OUT }, { to: "kafka://pay" }] }, "allow.write"],
    ["standard output", job(IN, "-"), "standard stream"],
    ["an unlisted transform", job(IN, OUT, { transform: "tidy" }), "not listed under transforms"],
    ["a higher limit", job(IN, OUT, { limits: { maxColumns: 20_000 } }), "above the worker's"],
  ])("refuse %s", (_, message, why) =>
    expect(admit(message)).rejects.toMatchObject({ code: "not_allowed", message: expect.stringContaining(why) }),
  );

  it("never admit Kafka's own topics", () =>
    expect(admit(job(IN, "kafka://__consumer_offsets"), {})).rejects.toMatchObject({ code: "not_allowed" }));
});

describe("a worker", () => {
  it("by default takes no local path and no HTTP address", async () => {
    const { folder, write } = shell();
    const site = await website(answerCsv);
    write("a.csv", "a\n1\n");
    const { jobs } = await frontDesk({ state: join(folder, "state"), redis: false });
    for (const message of [
      job(join(folder, "a.csv"), "kafka://orders"),
      job(`${site.url}/a.csv`, "kafka://orders"),
      job("s3://uploads/a.csv", join(folder, "b.csv")),
    ])
      await expect(jobs.submit(message)).rejects.toMatchObject({ code: "not_allowed" });
    expect([site.paths, await jobs.list(10)]).toEqual([[], []]);
  });

  it("keeps a message inside its folders, and off its own state and config", async () => {
    const { folder, write, files } = shell();
    for (const name of ["data/a.csv", "data-old/a.csv", "data/state/a.csv"]) write(name, "a\n1\n");
    write("data/worker.json", JSON.stringify({ state: "state", redis: false, allow: { read: ["."], write: ["."] } }));
    symlinkSync(join(folder, "data-old"), join(folder, "data/link"));
    symlinkSync(join(folder, "data/state"), join(folder, "data/inner"));
    symlinkSync(join(folder, "data-old/new.csv"), join(folder, "data/dangling.csv"));
    const { jobs } = await frontDesk(join(folder, "data/worker.json"));
    const before = files("data");
    for (const path of [
      ...["../data-old/a.csv", `${folder}/data/../data-old/a.csv`, `${folder}/data-old/a.csv`],
      ...[`file://${folder}/data-old/a.csv`, "link/a.csv", "dangling.csv", "state/a.csv", "inner/a.csv", "worker.json"],
    ]) {
      for (const message of [job(path, "b.csv"), job("a.csv", path)])
        await expect(jobs.submit(message), JSON.stringify(message)).rejects.toMatchObject({ code: "not_allowed" });
    }
    expect([await jobs.list(10), files("data"), files("data-old")]).toEqual([[], before, ["a.csv"]]);
    await expect(jobs.submit(job("a.csv", "b.csv"))).resolves.toMatchObject({ isNew: true });
  });

  it("asks only the HTTP addresses that are listed, whether a message or a redirect names them", async () => {
    const { folder } = shell();
    const other = await website(answerCsv);
    const redirects = { "/open/away": `${other.url}/a.csv`, "/open/up": "/closed/a.csv", "/open/on": "/open/a.csv" };
    const site = await website((request, response) =>
      redirects[request.url]
        ? response.writeHead(302, { Location: redirects[request.url] }).end()
        : answerCsv(request, response),
    );
    const allow = { read: [`${site.url}/open`], write: [folder] };
    const { jobs } = await frontDesk({ state: join(folder, "state"), redis: false, allow });
    const submit = (url) => jobs.submit(job(url, join(folder, "b.csv")));

    const paths = ["/closed/a.csv", "/opened/a.csv", "/open/../closed/a.csv", "/open/%2e%2e%2fclosed/a.csv"];
    const disguised = `${site.url}@${new URL(other.url).host}/open/a.csv`;
    for (const url of [`${other.url}/open/a.csv`, disguised, ...paths.map((path) => site.url + path)])
      await expect(submit(url), url).rejects.toMatchObject({ code: "not_allowed" });
    expect(site.paths).toEqual([]);

    for (const path of ["/open/away", "/open/up"])
      await expect(submit(site.url + path)).rejects.toMatchObject({ code: "redirect_refused" });
    expect([other.paths, site.paths, await jobs.list(10)]).toEqual([[], ["/open/away", "/open/up"], []]);
    await expect(submit(`${site.url}/open/on`)).resolves.toMatchObject({ isNew: true });
  });

  it("follows no unlisted redirect in a job that `submit` stored", async () => {
    const { rowmill, write, files } = shell();
    const other = await website(answerCsv);
    const answer = vi.fn(answerCsv);
    const site = await website(answer);
    write("worker.json", JSON.stringify({ http: false, allow: { read: [site.url], write: ["."] } }));
    await rowmill(`submit ${site.url}/a.csv --to b.csv`);
    answer.mockImplementation((_, response) => response.writeHead(302, { Location: `${other.url}/a.csv` }).end());
    expect((await rowmill("worker --config worker.json --drain")).stderr).toContain("failed (redirect_refused)");
    expect([other.paths, files()]).toEqual([[], ["worker.json"]]);
  });

  it.each([
    [1000, 2000, 0],
    [400_000, 300_000, 1],
  ])(
    "with maxMessageBytes %i makes of a trigger's message of %i bytes %i jobs",
    async (maxMessageBytes, size, count) => {
      const { folder, write } = shell();
      write("a.csv", "a\n1\n");
      const control = await frontDesk({
        ...{ state: join(folder, "state"), redis: false, allow: { read: [folder], write: [folder] } },
        ...{ triggers: [{ webhook: true }], limits: { maxMessageBytes } },
      });
      await control.takeWebhook(JSON.stringify(job(join(folder, "a.csv"), join(folder, "b.csv"))).padEnd(size));
      expect([(await control.jobs.list(10)).length, (await control.setAside(10)).length]).toEqual([count, 1 - count]);
    },
  );
});

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { RowmillError } from "../../src/errors.js";
import { heldInput, PATIENCE, realWorker } from "./real-worker.js";
import { serve, standIn } from "./stand-in.js";

const HTML = "<img src=x onerror=alert(1)>";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find(existsSync);

if (!executablePath) {
  it("needs Chromium", ({ skip }) => {
    const problem = "There is no chromium on the PATH.";
    if (process.env.CI === "true") throw new Error(problem);
    process.stderr.write(`Skipped "the page". ${problem}\n`);
    skip(problem);
  });
}

describe.runIf(executablePath)("the page", () => {
  let browser;
  beforeAll(async () => {
    const args = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
    browser = await chromium.launch({ executablePath, args });
  });
  afterAll(() => browser?.close());

  /** The test fails if the page throws, breaks its own policy, opens a dialog or asks for anything from elsewhere. */
  async function open(url, options = {}) {
    const page = await browser.newPage(options);
    page.setDefaultTimeout(PATIENCE.timeout);
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("dialog", (dialog) => faults.push(dialog.message()));
    page.on("console", (line) => /Content Security|Trusted/.test(line.text()) && faults.push(line.text()));
    page.on(
      "request",
      (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()),
    );
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  }

  const shows = (page, status) => page.locator("#job-title .status", { hasText: status }).waitFor();

  async function download(page, name) {
    const [saved] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name: `Download ${name}` }).click(),
    ]);
    return { name: saved.suggestedFilename(), text: await readFile(await saved.path(), "utf8") };
  }

  it("takes a dropped file, shows it finish with its reject, and gives the result; HTML stays text", async () => {
    const page = await open((await realWorker()).url);
    await page.getByText("No jobs yet").waitFor();
    const good = Array.from({ length: 30 }, (_, index) => `${index},Alder\n`).join("");
    const files = await page.evaluateHandle(
      ([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], name));
        return transfer;
      },
      [`${HTML}.csv`, `id,${HTML}\n${good}30,${HTML},extra\n${good}`],
    );
    await page.dispatchEvent(".zone", "drop", { dataTransfer: files });
    await shows(page, "Done");

    expect(await page.locator("#job h2").innerText()).toBe(`${HTML}.csv`);
    expect(await page.locator("#jobs").innerText()).toMatch(/<img src=x.*60 rows · 1 rejected/s);
    expect(await page.locator("#job-rejects td").allInnerTexts()).toEqual(["32", expect.stringContaining("3 fields")]);
    expect(await page.locator("#job-rejects pre").innerText()).toBe(`30,${HTML},extra`);
    expect(await page.locator("#job-columns li").allInnerTexts()).toEqual([
      expect.stringMatching(/^id (int|dec)/),
      `${HTML} text`,
    ]);
    expect(await page.locator("#job-reading").innerText()).toContain("delimiter comma");
    expect(await page.locator("main img").count()).toBe(0);

    const rows = (await download(page, `${HTML}.ndjson`)).text.trim().split("\n");
    expect([rows.length, JSON.parse(rows[1])]).toEqual([60, { id: 1, [HTML]: "Alder" }]);
    expect(JSON.parse((await download(page, `${HTML}.rejects.ndjson`)).text)).toMatchObject({ line: 32 });
  });

  it("asks for the token, then converts a picked file as chosen, on a narrow screen", async () => {
    const page = await open((await realWorker({ token: "secret" })).url, { viewport: { width: 340, height: 700 } });
    const signIn = async (token) => {
      await page.getByLabel("Token").fill(token);
      await page.keyboard.press("Enter");
    };
    await signIn("wrong");
    await page.getByText("That is not this worker's http.token.").waitFor();
    await signIn("secret");

    await page.getByLabel("Convert to").selectOption("json");
    await page.getByLabel("Infer types").uncheck();
    const stem = "März".repeat(20);
    await page.setInputFiles("#file", {
      name: `${stem}.csv`,
      mimeType: "text/csv",
      buffer: Buffer.from("id,name\n1,Alder\n"),
    });
    const { name, text } = await download(page, `${stem}.json`);
    expect([name, JSON.parse(text)]).toEqual([`${stem}.json`, [{ id: "1", name: "Alder" }]]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
  });

  it("shows a running job's progress and speed, and cancels and retries it by keyboard", async () => {
    const { source, input, release } = await heldInput(1_000_000);
    const worker = await realWorker({ source });
    await worker.post("/api/jobs", { input, outputs: [{ to: join(worker.folder, "out.csv") }] });
    const page = await open(worker.url);
    await page
      .locator("#jobs")
      .getByText(/[\d,]+ rows · .* rows\/s/)
      .waitFor();
    const press = async (name) => page.getByRole("button", { name }).press("Enter");
    await press("Cancel");
    await shows(page, "Cancelled");
    expect(await page.evaluate(() => document.activeElement.id)).toBe("job");
    release();
    await press("Retry");
    await shows(page, "Done");
    expect(await page.locator("#job-outputs").innerText()).toContain("1,000,000 rows");
  });

  it("shows set-aside messages as text, an unknown job as such, and a worker that has gone", async () => {
    const message = { at: new Date().toISOString(), trigger: "sqs", reason: `Not ${HTML}`, message: `${HTML}\u202e` };
    const control = standIn({ setAside: async () => [message] });
    const server = await serve(control);
    const page = await open(server.url);
    await page.getByText(`Not ${HTML}`).click();
    expect(await page.locator("#messages pre").innerText()).toBe(`${HTML}\\u202e`);
    expect(await page.locator("#drop").isVisible()).toBe(false);

    control.jobs.report.mockRejectedValue(new RowmillError("job_missing", "There is no such job."));
    await page.goto(`${server.url}/#j2`);
    await page.getByText("There is no such job.").waitFor();
    await server.close();
    await page.getByText("The worker does not answer.").waitFor();
    expect(await page.locator("#jobs li").count()).toBe(1);
  });
});

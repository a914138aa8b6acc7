import { describe, expect, it } from "vitest";
import { isLoopback } from "../../src/server/access.js";
import { appOf, JSON_TYPE, refusalOf, standIn } from "./stand-in.js";

const OPEN = ["/healthz", "/readyz", "/metrics"];
const bearer = (token) => ({ headers: { Authorization: `Bearer ${token}` } });

/** Taken from the app, so that a route added later is held to the same rules. */
const GUARDED = appOf(standIn())
  .routes.filter(({ path }) => !OPEN.includes(path) && path !== "/" && !path.startsWith("/page/"))
  .map(({ method, path }) => ({ method, path: path.replace(":id", "j1").replace(":key", "0") }));

async function expectAllRefused(settings, headers, refusal) {
  const control = standIn();
  const ask = appOf(control, settings);
  expect(GUARDED.length).toBeGreaterThan(10);
  for (const { method, path } of GUARDED) {
    const answer = ask(path, {
      method,
      headers: { ...JSON_TYPE, ...headers },
      body: method === "POST" ? "{}" : undefined,
    });
    expect(await refusalOf(answer), `${method} ${path}`).toBe(refusal);
  }
  for (const call of [...Object.values(control.jobs), control.setAside, control.takeWebhook, control.submitTrusted]) {
    expect(call).not.toHaveBeenCalled();
  }
}

it("knows which addresses are loopback", () => {
  expect(["127.0.0.1", "127.8.9.1", "::1", "::ffff:127.0.0.1"].filter((each) => !isLoopback(each))).toEqual([]);
  expect(["0.0.0.0", "::", "192.0.2.1", "128.0.0.1", "127.0.0.1.example", ""].filter(isLoopback)).toEqual([]);
});

describe("beyond loopback", () => {
  it.each([undefined, "secret"])("serves the probes and metrics to anyone (token: %s)", async (token) => {
    const ask = appOf(standIn(), { isLocal: false, token });
    for (const path of OPEN) expect((await ask(path, { headers: { Host: "worker.example" } })).status).toBe(200);
  });

  it.each([undefined, ""])("refuses the rest, and says what to set, when the token is %j", async (token) => {
    await expectAllRefused({ isLocal: false, token }, { Authorization: "Bearer " }, "403 token_not_set");
    const page = await appOf(standIn(), { isLocal: false, token })("/");
    expect(page.status).toBe(403);
    expect((await page.json()).error.message).toContain("Set http.token");
  });

  it.each([
    [{}, "401 token_needed"],
    [{ Authorization: "Basic secret" }, "401 token_needed"],
    [{ Authorization: "Bearer secre" }, "401 token_wrong"],
    [{ Authorization: "Bearer secrets" }, "401 token_wrong"],
  ])("refuses %j", (headers, refusal) => expectAllRefused({ isLocal: false, token: "secret" }, headers, refusal));

  it("takes the token, under any host name and in any script", async () => {
    const ask = appOf(standIn(), { isLocal: false, token: "clé" });
    const Authorization = `bearer ${Buffer.from("clé").toString("latin1")}`;
    expect((await ask("/api/jobs", { headers: { Authorization, Host: "worker.example" } })).status).toBe(200);
  });

  it("sends the page as the body of its refusal, so that it can ask for the token", async () => {
    const page = await appOf(standIn(), { isLocal: false, token: "secret" })("/");
    expect([page.status, page.headers.get("WWW-Authenticate")]).toEqual([401, 'Bearer realm="rowmill"']);
    expect(await page.text()).toContain('id="sign-in"');
  });

  it("tells only the token's holder why it is not ready", async () => {
    const ask = appOf(standIn({ problems: async () => ["redis.example is down."] }), {
      isLocal: false,
      token: "secret",
    });
    expect(await refusalOf(ask("/readyz"))).toBe("503 not_ready");
    expect(await (await ask("/readyz")).text()).not.toContain("redis.example");
    expect(await (await ask("/readyz", bearer("secret"))).text()).toContain("redis.example");
  });
});

describe("on loopback", () => {
  it("asks for a token that is set", () => expectAllRefused({ token: "secret" }, {}, "401 token_needed"));

  it.each(["localhost", "LOCALHOST:1", "127.0.0.1:8080", "[::1]:8080"])("answers to %s", async (Host) => {
    expect((await appOf(standIn())("/api/jobs", { headers: { Host } })).status).toBe(200);
  });

  it.each(["other.example:8080", "localhost.example", "127.0.0.1.example", ""])(
    "does not answer to %j",
    async (Host) => {
      await expectAllRefused({}, { Host }, "403 host_refused");
      for (const path of ["/", ...OPEN])
        expect(await refusalOf(appOf(standIn())(path, { headers: { Host } }))).toBe("403 host_refused");
    },
  );
});

describe("another site's page", () => {
  it.each([
    { "Sec-Fetch-Site": "cross-site" },
    { "Sec-Fetch-Site": "same-site" },
    { Origin: "https://other.example" },
    { Origin: "http://localhost:3000" },
    { Origin: "null" },
  ])("is known by %j", (headers) => expectAllRefused({}, headers, "403 cross_site"));

  it.each([{ Origin: "http://localhost:8080" }, { "Sec-Fetch-Site": "same-origin", Origin: "https://proxy.example" }])(
    "is not confused with the worker's own: %j",
    async (headers) =>
      expect((await appOf(standIn())("/api/jobs/j1/cancel", { method: "POST", headers })).status).toBe(200),
  );

  it.each(["text/plain", "application/x-www-form-urlencoded", "multipart/form-data"])(
    "cannot post a form as %s",
    async (type) => {
      const ask = appOf(standIn(), { dropFolder: "unused" });
      for (const { method, path } of GUARDED.filter((route) => route.method === "POST")) {
        expect(await refusalOf(ask(path, { method, headers: { "Content-Type": type }, body: "{}" }))).toBe(
          "415 wrong_content_type",
        );
      }
    },
  );

  it("may link to the page", async () => {
    expect((await appOf(standIn())("/", { headers: { "Sec-Fetch-Site": "cross-site" } })).status).toBe(200);
  });

  it.each(["GET /", "GET /page/main.js", "GET /api/jobs", "GET /nowhere", "OPTIONS /api/jobs"])(
    "may not frame, embed or read %s",
    async (route) => {
      const [method, path] = route.split(" ");
      const headers = Object.fromEntries((await appOf(standIn())(path, { method })).headers);
      expect(headers).toMatchObject({
        "x-frame-options": "DENY",
        "x-content-type-options": "nosniff",
        "cross-origin-resource-policy": "same-origin",
        "cache-control": "no-store",
      });
      expect(headers["content-security-policy"]).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
      expect(Object.keys(headers).filter((name) => name.startsWith("access-control"))).toEqual([]);
    },
  );
});

import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, extname, join } from "node:path";
import { Hono } from "hono";
import { type Access, tokenRefusal } from "./access.js";
import { errorResponse } from "./refusal.js";

const TYPES: Record<string, string> = { ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml" };

/** Each of the page's files has a route of its own, so no request's path ever becomes a file's. */
export function pageRoutes(access: Access): Hono {
  const index = createRequire(import.meta.url).resolve("#dist/page/index.html");
  const routes = new Hono().get("/", async (context) => {
    const refusal = tokenRefusal(context.req, access);
    if (refusal && refusal.status !== 401) throw refusal;
    // A browser cannot send the token with a link. So the page is the body of the refusal, and asks for it.
    const answer = new Response(await readFile(index, "utf8"), refusal && errorResponse(refusal));
    answer.headers.set("Content-Type", "text/html; charset=utf-8");
    return answer;
  });
  for (const name of readdirSync(dirname(index)).filter((each) => extname(each) in TYPES)) {
    const path = join(dirname(index), name);
    const headers = { "Content-Type": `${TYPES[extname(name)]}; charset=utf-8` };
    routes.get(`/page/${name}`, async (context) => context.body(await readFile(path, "utf8"), 200, headers));
  }
  return routes;
}

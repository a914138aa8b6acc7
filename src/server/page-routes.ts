import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { extname } from "node:path";
import { Hono } from "hono";
import { type Access, tokenRefusal } from "./access.js";
import { errorResponse } from "./refusal.js";

const ASSETS = [
  "page.css",
  "icon.svg",
  "main.js",
  "api.js",
  "dom.js",
  "drop.js",
  "job-detail.js",
  "job-list.js",
  "progress.js",
  "words.js",
];
const TYPES: Record<string, string> = { ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml" };

/** The build copies page/ into dist/. */
function read(name: string): Promise<string> {
  return readFile(createRequire(import.meta.url).resolve(`#dist/page/${name}`), "utf8");
}

export function pageRoutes(access: Access): Hono {
  const routes = new Hono().get("/", async (context) => {
    const refusal = tokenRefusal(context.req, access);
    if (refusal && refusal.status !== 401) throw refusal;
    // A browser cannot send the token with a link. So the page is the body of the refusal, and asks for it.
    const answer = new Response(await read("index.html"), refusal && errorResponse(refusal));
    answer.headers.set("Content-Type", "text/html; charset=utf-8");
    return answer;
  });
  for (const name of ASSETS) {
    const headers = { "Content-Type": `${TYPES[extname(name)]}; charset=utf-8` };
    routes.get(`/page/${name}`, async (context) => context.body(await read(name), 200, headers));
  }
  return routes;
}

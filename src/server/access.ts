// Who may ask. A caller proves itself with the token or, where there is none, by being a program on this machine.
// A page of another site runs on this machine too, so it is told apart by the headers that a browser adds.
import { createHash, timingSafeEqual } from "node:crypto";
import { BlockList, isIP } from "node:net";
import type { HonoRequest } from "hono";
import { quoted } from "../errors.js";
import { Refusal } from "./refusal.js";

export interface Access {
  /** Whether the server is bound to loopback. */
  isLocal: boolean;
  token?: string;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

export function isLoopback(address: string): boolean {
  const family = isIP(address);
  return family !== 0 && LOOPBACK.check(address, family === 4 ? "ipv4" : "ipv6");
}

/** A site can point its own name at 127.0.0.1 and so become same-origin, but its requests still carry that name. */
export function hostRefusal(request: HonoRequest, { isLocal, token }: Access): Refusal | undefined {
  if (!isLocal || token) return undefined;
  const host = request.header("Host") ?? "";
  const name = host.replace(/:\d+$/, "").replace(/^\[(.*)\]$/, "$1");
  if (name.toLowerCase() === "localhost" || isLoopback(name)) return undefined;
  return new Refusal(
    403,
    "host_refused",
    `This worker answers to localhost, not to ${quoted(host)}. To reach it by another name, set http.token.`,
  );
}

export function crossSiteRefusal(request: HonoRequest): Refusal | undefined {
  const site = request.header("Sec-Fetch-Site");
  const origin = request.header("Origin");
  // Browsers send Sec-Fetch-Site only to HTTPS and loopback. It comes first because a proxy may have changed Host.
  const isOwn =
    site === undefined
      ? origin === undefined || origin.replace(/^https?:\/\//, "") === request.header("Host")
      : site === "same-origin" || site === "none";
  return isOwn ? undefined : new Refusal(403, "cross_site", "Pages of other sites may not use this worker.");
}

export function tokenRefusal(request: HonoRequest, { isLocal, token }: Access): Refusal | undefined {
  if (!token) {
    if (isLocal) return undefined;
    return new Refusal(
      403,
      "token_not_set",
      "This worker listens beyond loopback and has no token, so it serves only its probes and metrics. Set http.token in its config.",
    );
  }
  const given = /^Bearer +(.+)$/i.exec(request.header("Authorization") ?? "")?.[1];
  if (given === undefined) {
    return new Refusal(401, "token_needed", "Send the worker's http.token, as Authorization: Bearer TOKEN.");
  }
  // Node gives a header's bytes as Latin-1. Digests are compared so that not even the length shows in the time taken.
  const isRight = timingSafeEqual(digest(Buffer.from(given, "latin1")), digest(Buffer.from(token)));
  return isRight ? undefined : new Refusal(401, "token_wrong", "That is not this worker's http.token.");
}

function digest(bytes: Buffer): Buffer {
  return createHash("sha256").update(bytes).digest();
}

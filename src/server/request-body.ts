import { isUtf8 } from "node:buffer";
import { buffer } from "node:stream/consumers";
import type { HonoRequest } from "hono";
import { messageOf, printable } from "../errors.js";
import { Refusal } from "./refusal.js";

/** No caller asks for a type that an HTML form can send, so a browser asks leave before another site sends one. */
export function requireType(request: HonoRequest, type: string): void {
  if (request.header("Content-Type")?.split(";")[0]?.trim().toLowerCase() === type) return;
  throw new Refusal(415, "wrong_content_type", `Send this request with Content-Type: ${type}.`);
}

/** The body as it arrives. One that declares too great a length is refused before any of it is read. */
export function boundedBody(request: HonoRequest, maxBytes: number, advice: string): AsyncIterable<Uint8Array> {
  const tooLarge = (): Refusal => new Refusal(413, "body_too_large", `The body is over ${maxBytes} bytes. ${advice}`);
  if (Number(request.header("Content-Length")) > maxBytes) throw tooLarge();
  return (async function* () {
    let sizeBytes = 0;
    try {
      // Cancelling would drop the connection before the refusal is sent.
      for await (const chunk of request.raw.body?.values({ preventCancel: true }) ?? []) {
        const bytes = chunk as Uint8Array;
        sizeBytes += bytes.length;
        if (sizeBytes > maxBytes) break;
        yield bytes;
      }
    } catch {
      throw new Refusal(400, "body_cut_short", "The connection closed before the body ended. Send it again.");
    }
    if (sizeBytes > maxBytes) throw tooLarge();
  })();
}

export async function jsonText(request: HonoRequest, maxBytes: number): Promise<string> {
  requireType(request, "application/json");
  const advice = "A message names its input; it does not hold it. For a longer spec, raise limits.maxMessageBytes.";
  const bytes = await buffer(boundedBody(request, maxBytes, advice));
  if (!isUtf8(bytes)) throw new Refusal(400, "invalid_json", "The body is not UTF-8, as JSON must be.");
  return new TextDecoder().decode(bytes);
}

export async function jsonValue(request: HonoRequest, maxBytes: number): Promise<unknown> {
  const text = await jsonText(request, maxBytes);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Refusal(400, "invalid_json", `The body is not JSON: ${printable(messageOf(error))}.`);
  }
}

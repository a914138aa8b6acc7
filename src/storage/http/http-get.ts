// node:http rather than fetch, which inflates a body by itself and so would shift every offset.
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { codeOf, messageOf, printable, RowmillError, SpecError } from "../../errors.js";
import { shown } from "../address.js";
import { unavailable } from "../faults.js";

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MAX_REDIRECTS = 10;

export interface GetOptions {
  range?: string;
  allowRedirect?: (url: string) => boolean;
  signal: AbortSignal;
}

/** One GET, with redirects followed. Credentials in the address go only to its own server. */
export async function httpGet(address: string, { range, allowRedirect, signal }: GetOptions): Promise<IncomingMessage> {
  if (!URL.canParse(address)) throw new SpecError("bad_address", `${shown(address)} is not a valid URL.`);
  const headers = { "accept-encoding": "identity", "user-agent": "rowmill", ...(range && { range }) };

  for (let url = new URL(address), redirects = 0; ; redirects++) {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      (url.protocol === "https:" ? https : http).get(url, { headers, signal }, resolve).on("error", reject);
    }).catch((error: unknown) => {
      signal.throwIfAborted();
      throw connectionFault(error, address);
    });
    const { location } = response.headers;
    if (!REDIRECTS.has(response.statusCode ?? 0) || location === undefined) return response;
    response.destroy();

    const refuse = (why: string): Error => new RowmillError("redirect_refused", `${shown(address)} ${why}.`);
    if (redirects === MAX_REDIRECTS) throw refuse(`redirects more than ${MAX_REDIRECTS} times. Check the address`);
    if (!URL.canParse(location, url.href)) throw refuse("redirects to something that is not a URL");
    url = new URL(location, url);
    if (!/^https?:$/.test(url.protocol)) throw refuse("redirects to something that is not an http(s) address");
    if (allowRedirect?.(url.href) === false)
      throw refuse(`redirects to ${shown(url.href)}, which is not allowed. If you trust it, add it to allow.read`);
  }
}

/** The error for a status that is neither a success nor one that the caller expects. */
export function statusFault(status: number, address: string): RowmillError {
  const answer = `the server answered ${status} ${http.STATUS_CODES[status] ?? ""}`.trim();
  if (status === 408 || status === 429 || (status >= 500 && status !== 501)) return unavailable(address, answer);
  if (status === 401 || status === 403) {
    const advice = "Check the credentials, or whether a signed link has expired";
    return new RowmillError("access_denied", `${shown(address)} cannot be read: ${answer}. ${advice}.`);
  }
  return new RowmillError("storage_refused", `${shown(address)} cannot be read: ${answer}. Check the address.`);
}

function connectionFault(error: unknown, address: string): RowmillError {
  const code = codeOf(error) ?? printable(messageOf(error));
  if (code === "ENOTFOUND")
    return new RowmillError("unknown_host", `The host of ${shown(address)} is unknown. Check the address.`);
  if (/CERT|TLS|SSL|SIGNATURE|EPROTO/.test(code)) {
    const advice = "If its certificate is from your own authority, set NODE_EXTRA_CA_CERTS";
    return new RowmillError("tls_failed", `No secure connection to ${shown(address)} (${code}). ${advice}.`);
  }
  return unavailable(address, `the connection failed (${code})`, error);
}

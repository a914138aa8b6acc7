// Addresses are relative, so that the page also works under a proxy's prefix.
import { make } from "./dom.js";

const TOKEN_KEY = "rowmill.token";
const ANSWER_WITHIN_MS = 20_000;
const NO_ANSWER = "The worker does not answer.";

export const setToken = (token) => sessionStorage.setItem(TOKEN_KEY, token);
export const jobPath = (id) => `api/jobs/${encodeURIComponent(id)}`;

function authorization() {
  const token = sessionStorage.getItem(TOKEN_KEY);
  // A header holds bytes, one to a character.
  return token ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}` } : {};
}

function refusal(status, body) {
  const { code, message = `The worker answered with status ${status}.` } = body?.error ?? {};
  return Object.assign(new Error(message), { status, code });
}

async function send(path, options) {
  const response = await fetch(path, { headers: authorization(), ...options }).catch(() => {
    throw new Error(NO_ANSWER);
  });
  if (response.ok) return response;
  throw refusal(response.status, await response.json().catch(() => undefined));
}

export async function ask(path, method = "GET") {
  return (await send(path, { method, signal: AbortSignal.timeout(ANSWER_WITHIN_MS) })).json();
}

/** `fetch` cannot tell how far an upload has got. */
export function upload(file, choices, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", `api/drops?${new URLSearchParams({ name: file.name, ...choices })}`);
    const headers = { ...authorization(), "Content-Type": "application/octet-stream" };
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(total > 0 ? loaded / total : 1);
    request.onload = () =>
      request.status < 300 ? resolve(request.response) : reject(refusal(request.status, request.response));
    request.onerror = () =>
      reject(new Error("It could not be sent. Check that it is a file, and that the worker is running."));
    request.send(file);
  });
}

/** A link streams to disk, but cannot carry the token. With one, the file is fetched first. */
export async function download(path, name) {
  if (!sessionStorage.getItem(TOKEN_KEY)) return make("a", { href: path, download: name }).click();
  const href = URL.createObjectURL(await (await send(path)).blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

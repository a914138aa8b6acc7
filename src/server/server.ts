import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { codeOf, messageOf, quoted, RowmillError } from "../errors.js";
import type { Log } from "../triggers/intake.js";
import type { WorkerControl } from "../worker/control.js";
import { isLoopback } from "./access.js";
import { createApp } from "./app.js";
import { errorResponse, Refusal } from "./refusal.js";

export interface ServerSettings {
  host: string;
  /** 0 takes any free port. */
  port: number;
  /** Needed on any address but loopback. Once set, it is asked for there too. */
  token?: string;
  /** Where files dropped on the page go, with their results. Without it the page takes none. */
  dropFolder?: string;
  maxMessageBytes?: number;
}

export interface RunningServer {
  url: string;
  /** Gives open requests a moment to finish. A repeated call waits for the first. */
  close(): Promise<void>;
}

const CLOSE_GRACE_MS = 2000;

/** Serves a worker's probes, metrics, API and page. If it cannot listen, the error's cause has the system's code. */
export async function startServer(control: WorkerControl, settings: ServerSettings, log: Log): Promise<RunningServer> {
  const server = createServer();
  try {
    await once(server.listen(settings.port, settings.host), "listening");
  } catch (cause) {
    throw cannotListen(settings, cause);
  }
  server.on("error", (error) => log.error({ code: codeOf(error) }, `The HTTP server had a fault: ${error.message}`));

  // The address that was bound decides, as a name may resolve to anything.
  const { address, port } = server.address() as AddressInfo;
  const isLocal = isLoopback(address);
  if (!isLocal && !settings.token) {
    log.warn({ address }, "Only the probes and metrics are served. For the API and the page, set http.token.");
  }
  try {
    const app = createApp(control, { ...settings, isLocal }, log);
    const listener = getRequestListener(app.fetch, {
      // The worker may be part of a larger program, whose Request and Response are its own.
      overrideGlobalObjects: false,
      errorHandler: () => errorResponse(new Refusal(400, "bad_request", "The request's path or Host is not valid.")),
    });
    server.on("request", (request, response) => void listener(request, response));
  } catch (error) {
    await close(server);
    throw error;
  }

  let closing: Promise<void> | undefined;
  return { url: urlOf(address, port), close: () => (closing ??= close(server)) };
}

function urlOf(address: string, port: number): string {
  const host = address === "0.0.0.0" || address === "::" ? "127.0.0.1" : address;
  return `http://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

function cannotListen({ host, port }: ServerSettings, cause: unknown): RowmillError {
  const where = `port ${port} of ${quoted(host)}`;
  return codeOf(cause) === "EADDRINUSE"
    ? new RowmillError("port_taken", `Another program has ${where}. Stop it, or set http.port.`, { cause })
    : new RowmillError(
        "cannot_listen",
        `Cannot listen on ${where}: ${messageOf(cause)}. Check http.host and http.port.`,
        { cause },
      );
}

async function close(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
  await once(server.close(), "close");
  clearTimeout(timer);
}

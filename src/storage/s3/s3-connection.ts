import { type HeadObjectOutput, S3, S3Client } from "@aws-sdk/client-s3";
import { SpecError } from "../../errors.js";
import { abortScope } from "../abort-scope.js";
import { shown } from "../address.js";
import { DEFAULT_STALL_TIMEOUT_MS } from "../download.js";
import { unavailable } from "../faults.js";
import { retrying } from "../retry.js";
import { locate } from "./location.js";
import { answerOf, isUnmet, s3Fault } from "./s3-faults.js";

const CONNECT_TIMEOUT_MS = 4000;
/** How many times longer a server may stay silent while it copies or joins parts. */
const PATIENCE = 4;

export interface ConnectionOptions {
  stallTimeoutMs?: number;
  /** Ends every request and connection. */
  closed: AbortSignal;
}

export type Request<T> = (s3: S3, options: { abortSignal: AbortSignal }) => Promise<T>;

export interface CallOptions {
  signal?: AbortSignal;
  /** For work that the server may take long over. */
  isSlow?: boolean;
}

/** The SDK, set up from the environment, with its errors explained. */
export class S3Connection {
  readonly stallTimeoutMs: number;
  readonly closed: AbortSignal;
  readonly #endpoint: string | undefined;
  readonly #client: S3;
  readonly #patientClient: S3;

  static async open(options: ConnectionOptions): Promise<S3Connection> {
    // package.json holds the SDK to releases that run on Node 20, so its notice about later ones does not apply.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
    const { AWS_REGION, AWS_DEFAULT_REGION, AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 } = process.env;
    const endpoint = AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL || undefined;
    if (endpoint !== undefined && !(/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint))) {
      const message = `The S3 endpoint ${shown(endpoint)} is not a URL. Set AWS_ENDPOINT_URL to one such as http://localhost:9000.`;
      throw new SpecError("bad_endpoint", message);
    }
    // Any region will do for a start, as S3 redirects to the bucket's own.
    const region = AWS_REGION || AWS_DEFAULT_REGION || (await new S3Client().config.region().catch(() => "us-east-1"));
    return new S3Connection(options, region, endpoint);
  }

  private constructor(options: ConnectionOptions, region: string, endpoint: string | undefined) {
    this.stallTimeoutMs = options.stallTimeoutMs ?? DEFAULT_STALL_TIMEOUT_MS;
    this.closed = options.closed;
    this.#endpoint = endpoint;
    this.#client = createClient(region, endpoint, this.stallTimeoutMs);
    this.#patientClient = createClient(region, endpoint, this.stallTimeoutMs * PATIENCE, this.#client);
    this.closed.addEventListener("abort", () => [this.#client, this.#patientClient].forEach((s3) => s3.destroy()));
  }

  /** One attempt, whose reply may go on streaming until `signal` is aborted. */
  async send<T>(address: string, request: Request<T>, signal: AbortSignal, isSlow = false): Promise<T> {
    try {
      return await request(isSlow ? this.#patientClient : this.#client, { abortSignal: signal });
    } catch (error) {
      signal.throwIfAborted();
      throw s3Fault(error, address, this.#endpoint);
    }
  }

  /** One attempt. Nothing of it is left running afterwards, so the buffer that it sent may be reused. */
  async attempt<T>(address: string, request: Request<T>, { signal, isSlow }: CallOptions = {}): Promise<T> {
    const scope = abortScope(signal, this.closed);
    try {
      return await this.send(address, request, scope.signal, isSlow);
    } finally {
      scope.end();
    }
  }

  /** A request that is safe to repeat, repeated through passing faults. */
  call<T>(address: string, request: Request<T>, options: CallOptions = {}): Promise<T> {
    return retrying(() => this.attempt(address, request, options), options.signal);
  }

  /** An object's headers, or undefined if it is absent from a bucket that exists. */
  async head(address: string, signal?: AbortSignal): Promise<HeadObjectOutput | undefined> {
    const location = locate(address);
    const request: Request<HeadObjectOutput> = async (s3, options) => {
      try {
        return await s3.headObject(location, options);
      } catch (error) {
        if (![400, 403, 404].includes(answerOf(error).status ?? 0)) throw error;
      }
      // The reply to a HEAD has no body to say what is wrong: the key, the bucket or the credentials. That to a GET has.
      await s3.getObject({ ...location, Range: "bytes=0-0" }, options).catch((error: unknown) => {
        if (answerOf(error).status !== 416) throw error;
      });
      throw unavailable(address, "S3 both has the object and has not");
    };
    try {
      return await this.call(address, request, { signal });
    } catch (error) {
      if (isUnmet(error)) return undefined;
      throw error;
    }
  }
}

function createClient(region: string, endpoint: string | undefined, idleTimeoutMs: number, sibling?: S3): S3 {
  const agent = { keepAlive: true, maxSockets: 256 };
  return new S3({
    region,
    endpoint,
    credentials: sibling && (() => sibling.config.credentials()),
    forcePathStyle: endpoint !== undefined,
    followRegionRedirects: true,
    // Repeats are ours to make, because a conditional write must know that it is one.
    maxAttempts: 1,
    // The signature already covers a body's SHA-256, and many servers other than AWS refuse the newer checksums.
    requestChecksumCalculation: process.env.AWS_REQUEST_CHECKSUM_CALCULATION ? undefined : "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    expectContinueHeader: false,
    // The idle timeout spares a slow upload that moves. It would end a paused download, but ours never pause.
    requestHandler: {
      connectionTimeout: CONNECT_TIMEOUT_MS,
      socketTimeout: idleTimeoutMs,
      httpAgent: agent,
      httpsAgent: agent,
    },
  });
}

import { codeOf, messageOf, printable, quoted, RowmillError } from "../../errors.js";
import { shown } from "../address.js";
import { unavailable } from "../faults.js";

const REFUSED_CREDENTIALS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|ExpiredToken)$/;
/** The SDK corrects for a wrong clock, before the next attempt. */
const PASSING = /^(RequestTimeout|RequestTimeTooSkewed|SlowDown|InternalError|OperationAborted|IncompleteBody)$/;

/** What S3 answered, if `error` is from the SDK or was made of one by `s3Fault`. */
export function answerOf(error: unknown): { status?: number; name?: string } {
  const original = error instanceof RowmillError ? error.cause : error;
  if (!(original instanceof Error)) return {};
  const { $metadata } = original as { $metadata?: { httpStatusCode?: number } };
  return { status: $metadata?.httpStatusCode, name: original.name };
}

/** Whether S3 said that the object is absent, or is not as a condition required. */
export function isUnmet(error: unknown): boolean {
  const { status, name } = answerOf(error);
  return status === 412 || name === "NoSuchKey" || name === "NotFound";
}

/** An error of the SDK as a RowmillError. */
export function s3Fault(error: unknown, address: string, endpoint: string | undefined): RowmillError {
  if (error instanceof RowmillError) return error;
  const { status, name = "" } = answerOf(error);
  const said = `${printable(name)}: ${quoted(messageOf(error), 200)}`;
  const server = endpoint === undefined ? "S3" : shown(endpoint);
  const lasting = (code: string, why: string): RowmillError =>
    new RowmillError(code, `${shown(address)}: ${why}.`, { cause: error });

  if (name === "CredentialsProviderError")
    return lasting(
      "credentials_missing",
      "no AWS credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE",
    );
  if (REFUSED_CREDENTIALS.test(name))
    return lasting("credentials_refused", `S3 refused the credentials (${name}). Check or renew them`);
  if (name === "NoSuchBucket")
    return lasting("bucket_missing", "there is no such bucket. Check its name, or create it");
  if (PASSING.test(name) || status === 408 || status === 409 || status === 429)
    return unavailable(address, `S3 answered ${said}`, error);
  // The SDK gives a reply's status to the failure to read its body too, and only the body says what was wrong.
  if (name === "TimeoutError" || codeOf(error) === "ECONNRESET")
    return unavailable(address, `the connection to ${server} failed (${codeOf(error) ?? said})`, error);
  if (status === 401 || (status === 403 && name !== "InvalidObjectState"))
    return lasting("access_denied", `access was denied (${said}). Check the credentials and the bucket's policy`);
  if (status !== undefined && status >= 500 && status !== 501)
    return unavailable(address, `S3 answered ${status}`, error);
  if (status !== undefined && status >= 300) return lasting("storage_refused", `S3 refused the request (${said})`);

  const code = codeOf(error);
  if (/CERT|TLS|SSL|SIGNATURE|EPROTO/.test(code ?? ""))
    return lasting("tls_failed", `no secure connection to ${server} (${code}). Check the endpoint and its certificate`);
  return unavailable(address, `the connection to ${server} failed (${code ?? said})`, error);
}

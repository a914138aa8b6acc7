import { RowmillError, SpecError } from "../errors.js";

/** An error that knows its HTTP status. */
export class Refusal extends RowmillError {
  readonly status: number;

  constructor(status: number, code: string, message: string) {
    super(code, message);
    this.status = status;
  }
}

const STATUS_BY_CODE = new Map([
  ["job_missing", 404],
  ["not_allowed", 403],
]);

function statusOf(error: RowmillError): number {
  if (error instanceof Refusal) return error.status;
  if (error.outcome === "retry") return 503;
  return STATUS_BY_CODE.get(error.code) ?? (error instanceof SpecError ? 400 : 422);
}

export function errorResponse(error: RowmillError, headers: Record<string, string> = {}): Response {
  const { code, message } = error;
  const status = statusOf(error);
  const challenge = status === 401 ? { "WWW-Authenticate": 'Bearer realm="rowmill"' } : undefined;
  return Response.json({ error: { code, message } }, { status, headers: { ...challenge, ...headers } });
}

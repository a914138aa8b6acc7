// The query strings that routes take. Their checks and their part of the OpenAPI file both come from these.
import type { HonoRequest } from "hono";
import * as z from "zod";
import { messageOf } from "../errors.js";
import { validate } from "../job/spec/validate.js";
import { Refusal } from "./refusal.js";

const LIMIT_RULE = { error: "must be a whole number from 1 to 1000" };

export const listQuery = z.strictObject({
  limit: z
    .string()
    .regex(/^([1-9]\d{0,2}|1000)$/, LIMIT_RULE)
    .default("50")
    .describe("How many to list, from 1 to 1000."),
});

export const dropQuery = z.strictObject({
  name: z.string().min(1).describe("The file's name."),
  format: z.enum(["ndjson", "json", "csv", "tsv", "xlsx"]).default("ndjson").describe("What to convert it to."),
  infer: z.enum(["true", "false"]).optional().describe("Whether to guess types. By default only for XLSX."),
});

export function queryOf<Schema extends z.ZodType>(request: HonoRequest, schema: Schema): z.infer<Schema> {
  try {
    return validate(schema, { ...request.query() }, "query");
  } catch (error) {
    throw new Refusal(400, "invalid_query", messageOf(error));
  }
}

import { stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { quoted, SpecError } from "../../errors.js";
import { isStream, schemeOf, shownAddress, topicOf } from "../../job/spec/addresses.js";
import { type JobSpec, jobSpecSchema } from "../../job/spec/job-spec.js";
import { parseSpec, rejectsAddress } from "../../job/spec/parse-spec.js";
import { validate } from "../../job/spec/validate.js";
import { DEFAULT_LIMITS, type Limits } from "../../limits.js";
import { type Allowance, allowsUrl, climbs, covers } from "./allow-list.js";
import { realPathOf } from "./real-path.js";

/** Kafka's own topics, and the one in which rowmill keeps its positions. */
const RESERVED_TOPIC = /^__/;

/** What a job from outside may do on this worker. */
export interface Policy {
  read: Allowance[];
  write: Allowance[];
  /** What is barred whatever the lists say: the state, the config and the transforms. */
  reserved: string[];
  transforms: string[];
  limits: Partial<Limits>;
  maxMessageBytes: number;
  /** What a message's relative paths start from. */
  folder: string;
}

/** The spec in a job message, if it is valid and allowed. Nothing that it names is opened. */
export async function admitMessage(message: unknown, policy: Policy): Promise<JobSpec> {
  checkSize(message, policy);
  // As it is written, since making a path absolute hides its `..`.
  const { input, outputs, rejects } = validate(jobSpecSchema, message, "job spec");
  for (const address of [input, ...outputs.map(({ to }) => to), rejects?.to ?? ""]) {
    if (climbs(address)) throw refusal(address, 'has a ".." part. Write it without');
    if (address.startsWith("file://")) throw refusal(address, "is a file URL. Write it as a path");
  }
  const spec = parseSpec(message, policy.folder);
  await checkSpec(spec, policy);
  return spec;
}

export function checkSize(message: unknown, { maxMessageBytes }: Policy): void {
  if (Buffer.byteLength(JSON.stringify(message) ?? "") <= maxMessageBytes) return;
  throw new SpecError(
    "message_too_large",
    `The job message is over ${maxMessageBytes} bytes (limits.maxMessageBytes).`,
  );
}

/** Throws `not_allowed` unless all that a parsed spec names is allowed. */
export async function checkSpec(spec: JobSpec, policy: Policy): Promise<void> {
  if (spec.transform !== undefined && !policy.transforms.includes(spec.transform))
    throw notAllowed(`The transform ${quoted(spec.transform)} is not listed under transforms in the worker's config.`);
  for (const [name, most] of Object.entries({ ...DEFAULT_LIMITS, ...policy.limits })) {
    if ((spec.limits?.[name as keyof Limits] ?? 0) > most)
      throw notAllowed(`limits.${name} is above the worker's, which is ${most}. Raise it in the worker's config.`);
  }
  await checkAddress(spec.input, "read", policy);
  for (const { to } of spec.outputs) await checkAddress(to, "write", policy);

  // The place beside an allowed output is allowed for its rejects.
  const rejects = rejectsAddress(spec);
  const beside = spec.rejects?.to === undefined ? [{ start: rejects, isOpen: true }] : [];
  await checkAddress(rejects, "write", { ...policy, write: [...policy.write, ...beside] });
}

async function checkAddress(address: string, use: "read" | "write", policy: Policy): Promise<void> {
  const scheme = schemeOf(address);
  if (isStream(address)) throw refusal(address, "is a standard stream or a device, which a worker's job cannot use");
  if (climbs(address)) throw refusal(address, 'has a ".." part. Write it without');
  const isListed =
    scheme === "http" ? allowsUrl(policy[use], address) : policy[use].some((each) => covers(each, address));
  if (!isListed)
    throw refusal(address, `is not under allow.${use} in the worker's config. If you trust it, add it there`);

  const place = scheme === "file" ? await checkPath(address, use, policy) : address;
  const reserved = await Promise.all(
    policy.reserved.map(async (each) => (schemeOf(each) === "file" && (await realPathOf(each))) || each),
  );
  // Some stores take a doubled slash or a "." for nothing.
  const plain = scheme === "s3" ? place.replace(/(?<!^s3:)\/(\.?\/)+/g, "/") : place;
  const isReserved =
    scheme === "kafka"
      ? RESERVED_TOPIC.test(topicOf(address))
      : reserved.some((start) => covers({ start, isOpen: false }, plain));
  if (isReserved) throw refusal(address, "belongs to the worker or to Kafka itself. Use another address");
}

/** Gives the path with its links followed. */
async function checkPath(path: string, use: "read" | "write", policy: Policy): Promise<string> {
  const real = await realPathOf(path);
  const allowances = await Promise.all(policy[use].filter(({ start }) => schemeOf(start) === "file").map(followed));
  if (real === undefined || !allowances.some((allowance) => covers(allowance, real)))
    throw refusal(path, `cannot be followed to a place under allow.${use}. If it is a link, name what it leads to`);
  const stats = await stat(real).catch(() => undefined);
  if (stats && !stats.isFile()) throw refusal(path, "is a folder, a pipe or a device. Name a file");
  return real;
}

/** The config may itself name a folder by way of a link. An open entry ends in part of a name, which is no link. */
async function followed({ start, isOpen }: Allowance): Promise<Allowance> {
  const real = await realPathOf(isOpen ? dirname(start) : start);
  return { start: real === undefined ? start : isOpen ? join(real, basename(start)) : real, isOpen };
}

function refusal(address: string, why: string): SpecError {
  return notAllowed(`${quoted(shownAddress(address), 300)} ${why}.`);
}

function notAllowed(message: string): SpecError {
  return new SpecError("not_allowed", message);
}

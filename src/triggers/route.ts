import { quoted, SpecError } from "../errors.js";
import { defaultRejectsAddress, isStream, schemeOf, splitAddress } from "../job/spec/addresses.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import { parseSpec, rejectsAddress } from "../job/spec/parse-spec.js";
import type { StoredObject } from "../job/storage.js";
import { badPattern, withSlashes } from "./fixed-start.js";
import { type Glob, parseGlob } from "./glob.js";
import { fits, type Pattern } from "./pattern.js";
import type { Afterwards, RouteSpec } from "./schemas.js";
import { Template, valuesOf } from "./template.js";

const MAX_TAGS = 10;

/** What a routed job's record keeps, so that any worker can finish it, whatever the config says by then. */
export interface Origin {
  route: string;
  afterwards: Afterwards;
}

/** Turns the objects that a glob matches into jobs. */
export class Route {
  readonly glob: Glob;
  readonly #match: string;
  readonly #afterwards: Afterwards;
  readonly #spec: Omit<JobSpec, "input">;
  readonly #outputs: Template[];
  readonly #rejects: Template | undefined;
  readonly #move: Template | undefined;

  /** Throws a `SpecError` if the route is wrong, whatever the object. */
  constructor({ match, afterwards = "keep", ...spec }: RouteSpec, folder: string) {
    this.glob = parseGlob(match, folder);
    this.#match = match;
    this.#afterwards = afterwards;
    this.#spec = spec;
    this.#outputs = spec.outputs.map(({ to }) => {
      if (isStream(to)) throw badPattern(to, "is a stream, which the jobs of a route cannot share");
      return new Template(to, folder);
    });
    const rejects = spec.rejects?.to;
    this.#rejects = rejects === undefined || rejects === "-" ? undefined : new Template(rejects, folder);
    if (typeof afterwards === "object") {
      checkAfterwards(afterwards, schemeOf(match));
      if ("move" in afterwards) this.#move = new Template(afterwards.move.replace(/\/$/, "/{path}"), folder);
    }
  }

  matches(address: string): boolean {
    const plain = withSlashes(address);
    return plain.startsWith(this.glob.base) && !plain.endsWith("/") && fits(this.glob.pattern, plain);
  }

  /** The job for an object that it matches. */
  jobFor(source: StoredObject): { spec: JobSpec; origin: Origin } {
    const values = valuesOf(withSlashes(source.address).slice(this.glob.base.length), source);
    const spec = parseSpec({
      ...this.#spec,
      input: source.address,
      outputs: this.#spec.outputs.map((output, index) => ({ ...output, to: this.#outputs[index]!.fill(values) })),
      ...(this.#rejects && { rejects: { ...this.#spec.rejects, to: this.#rejects.fill(values) } }),
    });
    const move = this.#move?.fill(values);
    if ([rejectsAddress(spec), ...spec.outputs.map(({ to }) => to)].some((to) => withSlashes(to) === move)) {
      const message = `Moving the source to ${quoted(move!, 200)} would replace what its job wrote. Move it elsewhere.`;
      throw new SpecError("invalid_spec", message);
    }
    return { spec, origin: { route: this.#match, afterwards: move === undefined ? this.#afterwards : { move } } };
  }

  /** Everything that its jobs can leave behind, but for drafts and pieces, which are hidden. */
  *written(): Iterable<[what: string, addresses: Pattern]> {
    for (const [index, template] of this.#outputs.entries()) {
      const what = `outputs[${index}]`;
      yield [what, template.pattern()];
      if (!this.#spec.outputs[index]!.parts) continue;
      yield [`the manifest of ${what}`, template.pattern((to) => `${to}.manifest.json`)];
      yield [`the parts of ${what}`, template.pattern(anyPartOf)];
    }
    if (this.#rejects) yield ["rejects.to", this.#rejects.pattern()];
    else if (this.#spec.rejects?.to !== "-") yield ["the rejects", this.#outputs[0]!.pattern(defaultRejectsAddress)];
    if (this.#move) yield ["afterwards.move", this.#move.pattern()];
  }
}

function anyPartOf(to: string): string {
  const { folder, stem, extension } = splitAddress(to);
  // `{year}` stands for any four digits.
  return `${folder}${stem}.part-0{year}${extension}`;
}

function checkAfterwards(afterwards: Exclude<Afterwards, string>, scheme: string): void {
  if ("move" in afterwards) {
    if (schemeOf(afterwards.move) === scheme) return;
    throw badPattern(afterwards.move, "is out of reach: a file moves to a path, and an S3 object within S3");
  }
  if (scheme !== "s3") throw new SpecError("invalid_spec", "Only S3 objects have tags. Move or delete a file instead.");
  if (Object.keys(afterwards.tag).length > MAX_TAGS)
    throw new SpecError("invalid_spec", `S3 allows an object ${MAX_TAGS} tags. Give fewer.`);
}

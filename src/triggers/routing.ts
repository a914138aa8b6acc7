import { quoted, SpecError } from "../errors.js";
import { schemeOf } from "../job/spec/addresses.js";
import { invalid } from "../job/spec/validate.js";
import { folderPrefix } from "./fixed-start.js";
import type { Glob } from "./glob.js";
import { ANYTHING, commonAddress, literal, type Pattern } from "./pattern.js";
import { Route } from "./route.js";
import type { RouteSpec, TriggerSettings } from "./schemas.js";

const SAMPLE_ENDINGS = [".csv", ".csv.gz", ".json", ".xlsx"];

/** The config's routes, in order. Throws a `SpecError` that lists what is wrong with them or with the triggers. */
export function compileRoutes(settings: TriggerSettings): Route[] {
  const problems: string[] = [];
  const routes = (settings.routes ?? []).flatMap((spec, index) => {
    try {
      return [compileRoute(spec, settings.folder)];
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      problems.push(`routes[${index}]: ${error.message.replace(/^The job spec is not valid:|\s*\n/g, "").trim()}`);
      return [];
    }
  });
  if (problems.length === 0) problems.push(...loops(settings, routes), ...idlePolls(settings, routes));
  if (problems.length > 0) throw invalid("config", problems);
  return routes;
}

/** What every address that a poll can list starts with. An S3 prefix need not end at a slash. */
export function polledPrefix(poll: string, folder: string): string {
  return /^s3:\/\/[^/]+\//.test(poll) ? poll : folderPrefix(poll, folder);
}

function compileRoute(spec: RouteSpec, folder: string): Route {
  const route = new Route(spec, folder);
  route.jobFor({ address: sampleOf(route.glob), version: "" });
  return route;
}

/** An address to try a route's spec on. An output such as `{name}` takes its format from it, so it has one if it can. */
function sampleOf({ base, pattern }: Glob): string {
  const likely = SAMPLE_ENDINGS.flatMap((ending) => [
    literal(`${base}folder/example${ending}`),
    literal(`${base}example${ending}`),
    [ANYTHING, ...literal(ending)],
  ]);
  return commonAddress(likely, pattern) ?? commonAddress([[ANYTHING]], pattern) ?? `${base}example.csv`;
}

/** Each way in which the worker's own writing would start another job. */
function* loops({ triggers = [], reports, stateAddress, folder }: TriggerSettings, routes: Route[]): Iterable<string> {
  const written = routes.flatMap((route, index) =>
    [...route.written()].map(([what, addresses]): [string, Pattern] => [`${what} of routes[${index}]`, addresses]),
  );
  written.push(["the state", [[...literal(folderPrefix(stateAddress, folder)), ANYTHING]]]);
  if (reports?.kafka !== undefined) written.push(["reports.kafka", [literal(`kafka://${reports.kafka}`)]]);

  const watched = routes.map(({ glob }, index): [string, Pattern] => [`routes[${index}].match`, glob.pattern]);
  for (const [index, { kafka }] of triggers.entries())
    if (kafka !== undefined) watched.push([`triggers[${index}]`, [literal(`kafka://${kafka}`)]]);

  for (const [writer, addresses] of written) {
    for (const [watcher, pattern] of watched) {
      const example = commonAddress(addresses, pattern);
      if (example === undefined) continue;
      yield `${writer} could be written to ${quoted(example, 200)}, where ${watcher} would take it as new work. Write elsewhere, or watch less.`;
    }
  }
}

function* idlePolls({ triggers = [], folder }: TriggerSettings, routes: Route[]): Iterable<string> {
  for (const [index, { poll }] of triggers.entries()) {
    if (poll === undefined) continue;
    const where = `triggers[${index}].poll ${quoted(poll, 200)}`;
    if (!["file", "s3"].includes(schemeOf(poll))) {
      yield `${where} must be a folder or an s3:// prefix.`;
      continue;
    }
    const listed = [[...literal(polledPrefix(poll, folder)), ANYTHING]];
    if (routes.every(({ glob }) => commonAddress(glob.pattern, listed) === undefined))
      yield `${where} holds nothing that a route could match. Add a route for it.`;
  }
}

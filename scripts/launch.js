// Copied to dist/. Starts a program from the bundle, with the bytecode that the build cached for it: compiling takes
// Node longer than a small job does. V8 ignores a cache from another version of Node, and compiles as usual.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const { readFileSync } = require("node:fs");
const { Script } = require("node:vm");

export function launch(name, cachedData = readFileSync(new URL("programs.cache", import.meta.url))) {
  const filename = require.resolve("./programs.js");
  const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
  const programs = script.runInThisContext()(require, import.meta.url, (specifier) => import(specifier));
  void programs[name]();
  return script;
}

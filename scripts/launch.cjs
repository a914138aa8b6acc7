// Copied to dist/. Starts a program from the bundle, with the bytecode that the build cached for it: compiling takes
// Node longer than a small job does. V8 ignores a cache from another version of Node, and compiles as usual.
// This is CommonJS because starting the loader of ES modules takes another 10 ms.
const { readFileSync } = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

exports.launch = (name, cachedData = readFileSync(join(__dirname, "programs.cache"))) => {
  const filename = join(__dirname, "programs.js");
  const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
  const programs = script.runInThisContext()(require, filename, (specifier) => import(specifier));
  void programs[name]();
  return script;
};

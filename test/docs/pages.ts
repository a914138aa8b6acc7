import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The paths of the files under these folders that match. What the examples write is left out. */
export function filesIn(folders, pattern) {
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => pattern.test(path) && !path.startsWith(join("examples", "out")));
}

/** Every page of the manual. */
export const pages = [
  ...readdirSync(".").filter((name) => name.endsWith(".md")),
  ...filesIn(["docs", "examples"], /\.md$/),
].map((path) => ({ path, text: readFileSync(path, "utf8") }));

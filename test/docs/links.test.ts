import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { pages } from "./pages.js";

const withoutBlocks = (text) => text.replace(/^ *```.*?^ *```/gms, "");

/** As GitHub makes them, which numbers a repeated heading. */
function anchorsOf(path) {
  const headings = withoutBlocks(readFileSync(path, "utf8")).match(/(?<=^#+ ).+/gm) ?? [];
  const slugs = headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((each) => each === slug).length;
    return repeats === 0 ? slug : `${slug}-${repeats}`;
  });
}

function isBroken(link, from) {
  const [file, anchor] = link.split("#").map(decodeURIComponent);
  const path = file === "" ? from : join(dirname(from), file);
  return !existsSync(path) || (anchor !== undefined && path.endsWith(".md") && !anchorsOf(path).includes(anchor));
}

it.each(pages)("$path has no broken link", ({ path, text }) => {
  const prose = withoutBlocks(text).replace(/`[^`\n]*`/g, "");
  const links = [...prose.matchAll(/\]\(([^)\s]+)/g)].map(([, link]) => link).filter((link) => !/^\w+:/.test(link));
  expect(links.filter((link) => isBroken(link, path))).toEqual([]);
});

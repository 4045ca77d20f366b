/** The manual's links, and the pages that the source sends its readers to. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(ending))
    .map((file) => join(folder, file));
const PAGES = [
  ...readdirSync(".").filter((file) => file.endsWith(".md")),
  ...filesIn("docs", ".md"),
];
const SOURCES = ["src", "db", "activities", "workflows"].flatMap((folder) =>
  filesIn(folder, ".ts"),
);

const prose = (page) => readFileSync(page, "utf8").replace(/^```.*?^```/gms, "");

/** The anchors that GitHub gives the page's headings. */
function anchors(page) {
  return [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function isBroken(link, from) {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(from), path) : from;
  return !existsSync(target) || (anchor !== undefined && !anchors(target).includes(anchor));
}

test.each(PAGES)("the links of %s lead to files and headings that exist", (page) => {
  const links = prose(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? [];
  expect(links.filter((link) => isBroken(link, page))).toEqual([]);
});

test("the pages that messages, comments and examples name exist", () => {
  const broken = [...SOURCES, ...filesIn("examples", ".yaml")].flatMap((file) =>
    (readFileSync(file, "utf8").match(/\bdocs\/[\w/-]+\.md(#[\w-]+)?/g) ?? [])
      .filter((link) => isBroken(link, "README.md"))
      .map((link) => `${file}: ${link}`),
  );
  expect(broken).toEqual([]);
});

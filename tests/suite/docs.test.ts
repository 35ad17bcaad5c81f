import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { OLDEST_VERSIONS } from "../../ffi/platform.ts";
import { FLAGS } from "../../lib/cli/flag_table.ts";
import { Flags } from "../../lib/cli/flags.ts";
import { FORMATS } from "../../lib/pixel/formats.ts";
import { isWritable } from "../../lib/pixel/pack.ts";
import { FULL_CONFIG, ITSELF, ROOT, run, RUNTIME } from "../support/tools.ts";

const PAGES = ["README.md", ...readdirSync(`${ROOT}docs`).map((name) => `docs/${name}`)]
  .filter((name) => name.endsWith(".md"));
const read = (name) => readFileSync(join(ROOT, name), "utf8");

test("the table of formats is the code's", () => {
  const SAMPLING = { "0,0": "4:4:4", "1,0": "4:2:2", "1,1": "4:2:0", "2,0": "4:1:1" };
  const rows = read("docs/formats.md").split("\n\n").find((block) => block.startsWith("| fourcc"));
  assert.deepEqual(
    rows.split("\n").slice(2).map((row) => row.split("|").slice(1, -1).map((cell) => cell.trim())),
    FORMATS.map((format) => {
      const { fourcc, names, packing, order, model, shiftX, shiftY } = format;
      const chroma = model === "yuv" ? SAMPLING[[shiftX, shiftY]] : "";
      const samples = packing === "jpeg" ? ["", ""] : [order, chroma];
      return [fourcc, names.join(", "), packing, ...samples, isWritable(format) ? "yes" : ""];
    }),
  );
});

test("every flag is documented, and every command line in the docs parses", () => {
  const text = read("docs/cli.md") + read("docs/migrating.md");
  for (const name in FLAGS) assert.match(text, new RegExp(`\`--${name}[\` ]`));
  const lines = PAGES.flatMap((
    page,
  ) => [...read(page).matchAll(/^(?:libcamerify )?camring ([^<\n]*)/gm)])
    .map((match) => match[1].trim()).filter((line) =>
      /^(-|list|info|controls|snap|convert )/.test(line)
    );
  assert.ok(lines.length >= 8);
  for (const line of lines) assert.doesNotThrow(() => new Flags(line.split(" ")), line);
});

test("links lead somewhere, and the README lists every page and the oldest runtimes", () => {
  const anchorsOf = (text) =>
    text.match(/(?<=^#+ ).*/gm).map((title) =>
      title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")
    );
  for (const page of PAGES) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      assert.ok(existsSync(join(ROOT, target)), `${page}: ${link}`);
      assert.ok(!anchor || anchorsOf(read(target)).includes(anchor), `${page}: ${link}`);
    }
    assert.ok(page === "README.md" || read("README.md").includes(`(${page})`), page);
  }
  for (const pair of Object.entries(OLDEST_VERSIONS)) {
    assert.match(read("README.md"), new RegExp(pair.join("\\s+")));
  }
});

if (RUNTIME === "deno") {
  const deno = (...args) => assert.doesNotThrow(() => run(ITSELF, args, { cwd: ROOT }));

  test("the code in the docs, the JSDoc and the examples type-checks", () => {
    deno("check", "--doc-only", ...PAGES, "mod.ts", "lib/**/*.ts");
    deno("check", "--config", FULL_CONFIG, "examples");
  });

  test("every export has JSDoc, and refers only to types that are exported", () => {
    deno("doc", "--lint", "mod.ts", "lib/pixel/mod.ts", "lib/server/mod.ts");
  });

  test("row 64: what ordinary programs do with the results type-checks", () => {
    deno("check", "tests/programs/typed_uses.ts");
  });
}

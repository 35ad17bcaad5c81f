import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { OLDEST_VERSIONS } from "../../ffi/platform.ts";
import { FLAGS } from "../../lib/cli/flag_table.ts";
import { Flags, wordsOf } from "../../lib/cli/flags.ts";
import { FORMATS } from "../../lib/pixel/formats.ts";
import { isWritable } from "../../lib/pixel/pack.ts";
import { blocksOf, PAGES, read } from "../support/manual.ts";
import { ROOT } from "../support/tools.ts";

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
  const lines = PAGES.flatMap((page) => blocksOf(page, "sh"))
    .flatMap((block) => block.replaceAll("\\\n", " ").replace(/ +# .*/g, "").split(/\n| \| | && /))
    .flatMap((command) => /^(?:\w+ )*camring (.*?)(?: [<>].*)?$/.exec(command.trim())?.[1] ?? []);
  const mentions = PAGES.flatMap((page) => blocksOf(page, "sh")).join("").match(/(^| )camring /gm);
  assert.equal(lines.length, mentions.length);
  for (const line of lines) assert.doesNotThrow(() => new Flags(wordsOf(line)), line);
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

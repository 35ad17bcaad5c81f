// What users compile against: the manual's programs, the JSDoc and the exported types.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { blocksOf, PAGES, read, SOURCES } from "../support/manual.ts";
import { FULL_CONFIG, ITSELF, ROOT, run, scratchFolder } from "../support/tools.ts";

const deno = (...args) => assert.doesNotThrow(() => run(ITSELF, args, { cwd: ROOT }));

test("the code in the docs, the JSDoc and the examples type-checks", () => {
  using folder = scratchFolder();
  // Each program stands alone, as a reader would paste it. `deno check --doc` adds imports.
  const files = [...PAGES, "mod.ts", ...SOURCES].flatMap((name) =>
    blocksOf(name, "ts").map((program, at) => {
      const file = folder.file(`${name.replaceAll("/", "_")}_${at}.ts`);
      writeFileSync(file, `${program}export {};`);
      return file;
    })
  );
  const fences = [...PAGES, "mod.ts", ...SOURCES].flatMap((name) =>
    read(name).match(/```[jt]s\b/g) ?? []
  );
  assert.equal(files.length, fences.length);
  deno("check", "--config", FULL_CONFIG, ...files);
  deno("check", "--config", FULL_CONFIG, "examples");
});

test("every export has JSDoc, and refers only to types that are exported", () => {
  deno("doc", "--lint", "mod.ts", "lib/pixel/mod.ts", "lib/server/mod.ts");
});

test("what ordinary programs do with the results type-checks", () => {
  deno("check", "tests/programs/typed_uses.ts");
});

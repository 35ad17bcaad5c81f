// The manual's own commands, for tests that run them as they are written.
import { readdirSync, readFileSync } from "node:fs";
import { ROOT } from "./tools.ts";

/** The block of code in a page of the manual that has these words. */
export function blockOf(page, words) {
  const blocks = readFileSync(`${ROOT}docs/${page}`, "utf8").matchAll(/```\w+\n([^`]+)```/g);
  return [...blocks].map(([, block]) => block).find((block) => block.includes(words));
}

export const PAGES = ["README.md", ...readdirSync(`${ROOT}docs`).map((name) => `docs/${name}`)]
  .filter((name) => name.endsWith(".md"));

export const read = (name) => readFileSync(ROOT + name, "utf8");

export const SOURCES = ["lib", "ffi"].flatMap((top) =>
  readdirSync(ROOT + top, { recursive: true }).map((name) => `${top}/${name}`)
).filter((path) => path.endsWith(".ts"));

/** Every block of code in one language, of a page or of the JSDoc in a source file. */
export function blocksOf(name, language) {
  const text = name.endsWith(".ts") ? read(name).replace(/^ *\* ?/gm, "") : read(name);
  const blocks = text.matchAll(new RegExp(`^ *\`\`\`${language}\n([^]*?)^ *\`\`\`$`, "gm"));
  return Array.from(blocks, ([, block]) => block);
}

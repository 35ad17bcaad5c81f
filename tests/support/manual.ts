// The manual's own commands, for tests that run them as they are written.
import { readFileSync } from "node:fs";
import { ROOT } from "./tools.ts";

/** The block of code in a page of the manual that has these words. */
export function blockOf(page, words) {
  const blocks = readFileSync(`${ROOT}docs/${page}`, "utf8").matchAll(/```\w+\n([^`]+)```/g);
  return [...blocks].map(([, block]) => block).find((block) => block.includes(words));
}

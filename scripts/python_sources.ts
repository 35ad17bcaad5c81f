// Embeds the Python child as text, so that it travels in every bundle. With --check, only compares.
import { readFileSync } from "node:fs";
import { writeGenerated } from "./generated.ts";
import { ROOT } from "./shell.ts";

const FOLDER = "lib/sources/libcamera";

/** The loader runs them in this order, so each comes after those that it imports. */
const MODULES = ["values", "nodes", "buffers", "configuration", "session", "peers", "main"];

function literalOf(name: string): string {
  const text = readFileSync(`${ROOT}${FOLDER}/python/${name}.py`, "utf8");
  return `\`${text.replace(/[\\`]|\$\{/g, "\\$&")}\``;
}

writeGenerated(`${FOLDER}/python_sources.ts`, "python/", [
  `export const LOADER: string = ${literalOf("loader")};`,
  "",
  "export const MODULES: Record<string, string> = {",
  ...MODULES.map((name) => `  ${name}: ${literalOf(name)},`),
  "};",
]);

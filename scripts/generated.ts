import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { ROOT } from "./shell.ts";

/** Writes a file of the source that is made from others. With --check, only compares. */
export function writeGenerated(path: string, origin: string, lines: readonly string[]): void {
  const head = `// Generated from ${origin} by \`deno task generate\`. Do not edit.`;
  const text = [head, "// deno-fmt-ignore-file", ...lines, ""].join("\n");
  if (!process.argv.includes("--check")) writeFileSync(ROOT + path, text);
  else if (readFileSync(ROOT + path, "utf8") !== text) {
    console.error(`${path} is out of date. Run "deno task generate"`);
    process.exitCode = 1;
  }
}

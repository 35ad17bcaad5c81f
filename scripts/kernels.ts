// Compiles the AssemblyScript kernels and embeds them. With --check, only compares.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import { MAX_HEAP_PAGES } from "../lib/pixel/heap.ts";

const LIB = fileURLToPath(new URL("../lib/", import.meta.url));

async function compile(folder: string): Promise<Uint8Array> {
  const binaries: Uint8Array[] = [];
  const flags =
    `-O3 --converge --noAssert --runtime stub --enable simd,relaxed-simd,threads --importMemory
    --disableWarning 112 --noExportMemory --sharedMemory --initialMemory 1 --maximumMemory ${MAX_HEAP_PAGES}`;
  const { error, stderr } = await asc.main(
    [`${folder}/assembly/index.ts`, "--baseDir", LIB, "-o", "out.wasm", ...flags.split(/\s+/)],
    { writeFile: (_name, contents) => void binaries.push(contents as Uint8Array) },
  );
  if (error) throw new Error(`Cannot compile lib/${folder}/assembly:\n${stderr}`);
  return binaries[0];
}

for (const folder of ["pixel", "jpeg"]) {
  const path = `${LIB}${folder}/kernels_wasm.ts`;
  const lines = Buffer.from(await compile(folder)).toString("base64").match(/.{1,100}/g)!;
  const source = "// Generated from assembly/ by `deno task kernels`. Do not edit.\n" +
    `export const WASM = \`\n${lines.join("\n")}\n\`;\n`;
  if (!process.argv.includes("--check")) writeFileSync(path, source);
  else if (readFileSync(path, "utf8") !== source) {
    console.error(`lib/${folder}/kernels_wasm.ts is out of date. Run "deno task kernels"`);
    process.exitCode = 1;
  }
}

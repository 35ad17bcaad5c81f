// Compiles the AssemblyScript kernels and embeds them. With --check, only compares.
import { readFileSync } from "node:fs";
import process from "node:process";
import { MAX_HEAP_PAGES } from "../lib/pixel/heap.ts";
import { writeGenerated } from "./generated.ts";
import { npmFolder } from "./npm_tools.ts";
import { ROOT, run, scratchFolder } from "./shell.ts";

const LIB = `${ROOT}lib/`;
const FLAGS = `-O3 --converge --noAssert --runtime stub --enable simd,relaxed-simd,threads
  --disableWarning 112 --importMemory --noExportMemory --sharedMemory --initialMemory 1
  --maximumMemory ${MAX_HEAP_PAGES}`.split(/\s+/);

function compile(folder: string) {
  using out = scratchFolder();
  const asc = ["run", "-A", "node_modules/assemblyscript/bin/asc.js"];
  const files = [`${folder}/assembly/index.ts`, "--baseDir", LIB, "-o", out.file("out.wasm")];
  const cwd = npmFolder("assemblyscript", "0.28.20");
  run(process.execPath, [...asc, ...files, ...FLAGS], { cwd });
  return readFileSync(out.file("out.wasm"));
}

for (const [name, folder] of [["pixel", "pixel"], ["jpeg", "codecs/jpeg"]]) {
  const lines = compile(folder).toString("base64").match(/.{1,100}/g)!;
  const source = ["export const WASM = `", ...lines, "`;"];
  writeGenerated(`lib/generated/${name}_kernels.ts`, `lib/${folder}/assembly/`, source);
}

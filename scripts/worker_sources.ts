// Lists the modules of all workers in lib/generated/worker_sources.ts. With --check, only compares.
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { relink } from "../lib/worker/blobs.ts";
import { writeGenerated } from "./generated.ts";
import { ROOT } from "./shell.ts";

function modulesOf(path: string, found = new Set<string>(), importers: string[] = []) {
  // A blob's URL is known only once its text is, so none can lead back to itself.
  if (importers.includes(path)) throw new Error(`A circle: ${[...importers, path].join(" > ")}`);
  if (found.has(path)) return found;
  found.add(path);
  relink(path, readFileSync(`${ROOT}${path}.ts`, "utf8"), (other) => {
    modulesOf(other, found, [...importers, path]);
    return other;
  }, (file) => found.add(file) && file);
  return found;
}

const nameOf = (path: string) => path.replace("lib/", "").replace(/\W/g, "_");

const found = new Set<string>();
for (const worker of ["lib/camera/capture/worker", "lib/codecs/worker"]) modulesOf(worker, found);
const paths = [...found].sort();
const imports = paths.map((path) => {
  const specifier = relative("lib/generated", path.includes(".") ? path : `${path}.ts`).replace(
    /^(?!\.)/,
    "./",
  );
  return `import ${nameOf(path)} from "${specifier}" with { type: "text" };`;
});
writeGenerated("lib/generated/worker_sources.ts", "the imports of each worker.ts", [
  ...imports,
  "",
  "export default {",
  ...paths.map((path) => `  "${path}": ${nameOf(path)},`),
  "} as Record<string, string>;",
]);

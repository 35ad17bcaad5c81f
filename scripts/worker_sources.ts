// Lists the modules of each worker in its folder's worker_sources.ts. With --check, only compares.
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
  });
  return found;
}

const nameOf = (path: string) => path.replace("lib/", "").replaceAll("/", "_");

for (const folder of ["lib/capture", "lib/jpeg", "lib/stream"]) {
  const paths = [...modulesOf(`${folder}/worker`)].sort();
  const imports = paths.map((path) => {
    const specifier = relative(folder, `${path}.ts`).replace(/^(?!\.)/, "./");
    return `import ${nameOf(path)} from "${specifier}" with { type: "text" };`;
  });
  writeGenerated(`${folder}/worker_sources.ts`, "the imports of worker.ts", [
    ...imports,
    "",
    "export default {",
    ...paths.map((path) => `  "${path}": ${nameOf(path)},`),
    "} as Record<string, string>;",
  ]);
}

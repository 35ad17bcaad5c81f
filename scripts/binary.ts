import { bunFor, provideBun } from "./npm_tools.ts";
import { ROOT, run } from "./shell.ts";

/** Workers are entry points of their own; with lib/ as the root, lib/workers.ts finds them. */
const ENTRIES = [
  "lib/cli/main.ts",
  "lib/capture/worker.ts",
  "lib/jpeg/worker.ts",
  "lib/stream/worker.ts",
];

/** Compiles the single binary for an architecture, and gives its path. */
export function buildBinary(arch: string, path = `${ROOT}dist/camring-linux-${arch}`): string {
  run(provideBun(), [
    ...["build", "--compile", "--minify", "--root=lib", `--target=bun-linux-${arch}`],
    `--compile-executable-path=${bunFor(arch)}`,
    ...["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"],
    ...ENTRIES,
    `--outfile=${path}`,
  ], { cwd: ROOT });
  return path;
}

import { bunFor, provideBun } from "./npm_tools.ts";
import { ROOT, run } from "./shell.ts";

/** With lib/ as the root, lib/worker/locate.ts finds the workers where the source has them. */
const ENTRIES = [
  "lib/cli/main.ts",
  "lib/camera/capture/worker.ts",
  "lib/codecs/worker.ts",
];

/** Compiles the single binary for an architecture, and gives its path. */
export function buildBinary(arch: string, path = `${ROOT}dist/camring-linux-${arch}`): string {
  run(provideBun(), [
    // Split, what is imported on demand is also parsed only then.
    ...["build", "--compile", "--minify", "--splitting", `--target=bun-linux-${arch}`],
    `--compile-executable-path=${bunFor(arch)}`,
    ...["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"],
    "--root=lib",
    "--define=CAMRING_WORKER_ENTRIES=true",
    ...ENTRIES,
    `--outfile=${path}`,
  ], { cwd: ROOT });
  return path;
}

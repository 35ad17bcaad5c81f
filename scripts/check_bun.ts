// Checks the code that calls Bun against bun-types, which Deno's checker cannot hold beside its own.
import { provideBun } from "./npm_tools.ts";
import { ROOT, run } from "./shell.ts";

run(provideBun(), ["node_modules/typescript/lib/tsc.js", "-p", "tsconfig.bun.json"], { cwd: ROOT });

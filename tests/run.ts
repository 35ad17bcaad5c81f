// `deno task test` runs the quick tests, which need only Deno. `deno task test all` adds the system
// tests, and `deno task test [--long] TIER...` runs some of those alone. `all --no-quick` is for
// when the quick tests have just run.
import process from "node:process";
import { parseArgs } from "node:util";
import { provideBun } from "../scripts/npm_tools.ts";
import { runTests, RUNTIMES, tally, testFiles } from "./harness/report.ts";
import { scratchFolder } from "./support/tools.ts";

const { values: flags, positionals: named } = parseArgs({
  allowPositionals: true,
  options: { long: { type: "boolean" }, "no-quick": { type: "boolean" } },
});
if (flags.long) process.env.CAMRING_LONG = "1";
process.on("SIGINT", () => process.exit(130));

const system = named.length > 0 ? await import("./harness/system_tiers.ts") : undefined;
if (named.some((name) => name !== "all" && !Object.hasOwn(system.TIERS, name))) {
  console.error(`Name nothing, "all", or any of: ${Object.keys(system.TIERS).join(", ")}`);
  process.exit(2);
}

console.log("Bun and the tests' npm packages go into .cache/ and node_modules/, if not there yet.");
provideBun();
if (named.length === 0 || named.includes("all") && !flags["no-quick"]) {
  using out = scratchFolder();
  const files = [...testFiles("tests/quick"), "tests/suite/surface.test.ts"];
  await Promise.all(
    RUNTIMES.map((runtime) => runTests(runtime, "tests/quick", files, out.path, { seconds: 600 })),
  );
}
await system?.runSystemTiers(named);

// The quick tests skip nothing. In CI, neither may the others.
const failed = tally.failed + (process.env.CI || !system ? tally.skipped.length : 0);
console.log(`\n${tally.passed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);

// The harness's own checks, put to the real test runners.
import assert from "node:assert/strict";
import { test } from "node:test";
import { filesWithoutTests, testCommand } from "../harness/report.ts";
import { finish } from "../support/cli.ts";
import { ROOT, RUNTIME, scratchFolder } from "../support/tools.ts";

test("a file from which a tier selects no test is found", async () => {
  using folder = scratchFolder();
  // Every test of the first needs a compiler, so the quick tier has none of them.
  const files = ["tests/suite/abi.test.ts", "tests/pictures/pixel_formats.test.ts"];
  const junit = folder.file("junit.xml");
  const env = { CAMRING_QUICK: "1", NO_COLOR: "1" };
  const { stdout, stderr } = await finish(testCommand(RUNTIME, files, junit), { cwd: ROOT, env });
  assert.deepEqual(filesWithoutTests(files, junit, stdout + stderr), [files[0]]);
});

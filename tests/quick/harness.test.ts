// The harness's own checks, put to the real test runners.
import assert from "node:assert/strict";
import { test } from "node:test";
import { filesWithoutTests, testCommand } from "../harness/report.ts";
import { finish } from "../support/cli.ts";
import { ROOT, RUNTIME, scratchFolder } from "../support/tools.ts";

test("a file from which a tier selects no test is found", async () => {
  using folder = scratchFolder();
  const files = ["tests/programs/no_tests.test.ts", "tests/quick/pixel_kernels.test.ts"];
  const junit = folder.file("junit.xml");
  const env = { NO_COLOR: "1" };
  const { stdout, stderr } = await finish(testCommand(RUNTIME, files, junit), { cwd: ROOT, env });
  assert.deepEqual(filesWithoutTests(files, junit, stdout + stderr), [files[0]]);
});

// A camera module from the npm package, and from a user's own program in one file.
import assert from "node:assert/strict";
import process from "node:process";
import { snapshots, squaresAcross } from "../support/board.ts";
import { serve } from "../support/cli.ts";
import { piTest } from "../support/mock_pi.ts";
import { assertOwnProgram } from "../support/own_program.ts";
import { run, RUNTIME, scratchFolder } from "../support/tools.ts";

/** A project that has installed the tarball, with tests/programs/own_program.ts as its app.ts. */
const PROJECT = process.env.CAMRING_USER_PROJECT;

const assertWholeView = (picture) => assert.equal(squaresAcross(picture), 16);

piTest("the package's command and its library find the module", async () => {
  {
    const command = [`${PROJECT}/node_modules/.bin/camring`];
    const env = { CAMRING_RUNTIME: process.execPath };
    await using server = await serve("-r 320x180", { command, env, cwd: PROJECT });
    assertWholeView(await snapshots(server)());
    server.signal("SIGTERM");
    assert.equal(await server.status, 0);
  }
  const flags = RUNTIME === "deno" ? ["run", "--allow-ffi", "--allow-read"] : [];
  const app = [process.execPath, ...flags, "app.ts"];
  await assertOwnProgram(app, "module", { cwd: PROJECT }, assertWholeView);
});

if (RUNTIME === "bun") {
  piTest("a user's binary and bundle hold the child's Python", async () => {
    using folder = scratchFolder();
    const binary = folder.file("app");
    const bundle = folder.file("app.js");
    const build = (...flags) =>
      run(process.execPath, ["build", "app.ts", ...flags], { cwd: PROJECT });
    build("--compile", "--outfile", binary);
    build("--outfile", bundle);
    for (const command of [[binary], [process.execPath, bundle]]) {
      await assertOwnProgram(command, "module", { cwd: folder.path }, assertWholeView);
    }
  });
}

// The single binary, and the example that needs two devices.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname } from "node:path";
import { Camera, convert } from "../../mod.ts";
import { serve, start } from "../support/cli.ts";
import { driverTest, NODES, v4l2ctl } from "../support/drivers.ts";
import { get } from "../support/http.ts";
import { assertOwnProgram, OWN_BINARY } from "../support/own_program.ts";
import { which } from "../support/packages.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { ROOT, run, RUNTIME, scratchFolder, scriptCommand, until } from "../support/tools.ts";

const BINARY = `${ROOT}dist/camring-linux-x64`;

// It is Bun inside, whichever runtime runs the test.
if (RUNTIME === "bun") {
  driverTest("guest single", "the binary serves vivid from a root with only libc", async () => {
    using root = scratchFolder();
    const libraries = `${run("ldd", [BINARY])}`.match(/\/\S+/g);
    assert.ok(libraries.every((path) => /\/(lib(c|m|dl|pthread)\.so|ld-linux)/.test(path)));
    for (const path of libraries) {
      fs.mkdirSync(dirname(root.file(path)), { recursive: true });
      fs.copyFileSync(path, root.file(path));
    }
    fs.writeFileSync(root.file("camring"), "");
    for (const name of ["dev", "proc"]) fs.mkdirSync(root.file(name));
    // The mounts are the namespace's own, and go with it.
    const script = `mount --bind ${BINARY} $0/camring && mount --bind /dev $0/dev &&
      mount -t proc proc $0/proc && exec ${which("chroot")} $0 /camring "$@"`;
    const command = [
      "unshare",
      "--mount",
      "--propagation=unchanged",
      "sh",
      "-c",
      script,
      root.path,
    ];
    await using server = await serve(`-d ${NODES.single} -r 320x180 -f 15`, { command });
    assert.match(server.stderr, /built-in encoder/);
    assertBars(djpeg((await get(`${server.url}snapshot`)).body));
    assert.match((await get(server.url)).text, /function showControls/);
  });

  driverTest("guest single", "a user's program, as one binary, streams vivid", async () => {
    await assertOwnProgram([OWN_BINARY], NODES.single, { cwd: "/" });
  });
}

driverTest.slow("single loopback", "the virtual camera example shows a negative", async () => {
  v4l2ctl(NODES.single, "-v width=320,height=180 -p 5");
  const example = scriptCommand(`${ROOT}examples/virtual_camera.ts`);
  await using running = start([...example, NODES.single, NODES.loopback]);
  await using camera = await Camera.open({ device: NODES.loopback, wait: true, alwaysOn: true });
  await until("frames", () => camera.status.state === "streaming" || running.stderr, 90);
  assert.equal(running.stderr, "");
  using frame = await camera.nextFrame();
  const picture = convert(frame, "RGB24");
  assertBars({ ...picture, data: picture.data.map((level) => 255 - level) });
});

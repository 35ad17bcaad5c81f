// What goes wrong with a camera module, and how camring comes back from it.
import assert from "node:assert/strict";
import process from "node:process";
import { Camera } from "../../mod.ts";
import { nextPicture, snapshots, squaresAcross } from "../support/board.ts";
import { camring, serve, start } from "../support/cli.ts";
import { get, inState, put, result, source, watch } from "../support/http.ts";
import { connectModules, looseCable } from "../support/mock_pi.ts";
import { MODULE_2, piTest, SENSOR, withoutBindings } from "../support/mock_pi.ts";
import { MODULE_COMMANDS } from "../support/module_commands.ts";
import { childrenOf, holdings, isRunning } from "../support/process_stats.ts";
import { until } from "../support/tools.ts";
import { crashableWorkers } from "../support/workers.ts";

/** Another program that has acquired the camera, until the end of the block. */
async function otherProgram() {
  const script = `
import os, sys, time
sys.path.append(os.environ["CAMRING_MOCK_PI_BINDINGS"])
import libcamera
open("/proc/self/comm", "w").write("rpicam-vid")
camera = libcamera.CameraManager.singleton().cameras[0]
camera.acquire()
print("acquired", file=sys.stderr, flush=True)
time.sleep(300)`;
  const program = start(["/usr/bin/python3", "-c", script]);
  await program.says(/acquired/);
  return program;
}

for (const [name, command] of MODULE_COMMANDS) {
  piTest(`${name}: each fault is named, and survived with the controls as they were`, async () => {
    const flags = "-r 640x360 --allow-control --idle-timeout 1 --control brightness=5";
    await using server = await serve(flags, { command });
    const child = () => childrenOf(server.child.pid)[0];
    const controls = { zoom_absolute: 200, auto_exposure: 1, exposure_time_absolute: 250 };
    const lens = SENSOR === MODULE_2 ? {} : { focus_automatic_continuous: false };
    await snapshots(server)();
    await result(`${server.url}controls`, put({ ...controls, ...lens }));
    const settings = async () =>
      (await result(`${server.url}controls`)).filter(({ flags }) => !flags.includes("volatile"));
    const before = await settings();

    async function assertFailing(reason) {
      await server.says(reason);
      assert.equal((await source(server)).state, "failing");
      assert.equal((await get(`${server.url}healthz`)).status, 503);
    }
    async function assertBack() {
      await inState(server, "streaming", 90);
      assert.equal(squaresAcross(await snapshots(server)()), 8);
      assert.deepEqual(await settings(), before);
      assert.equal(childrenOf(server.child.pid).length, 1);
    }

    {
      await using viewer = await watch(`${server.url}stream?fps=2`);
      process.kill(child(), "SIGKILL");
      await assertFailing(/module:0 has stopped: libcamera's process was killed by SIGKILL/);
      await assertBack();

      process.kill(child(), "SIGSTOP");
      await assertFailing(/module:0 has stopped: libcamera has hung/);
      await assertBack();

      {
        using _ = looseCable();
        await assertFailing(/module:0 gives no frames. Check its ribbon cable/);
      }
      await assertBack();
      assert.equal(viewer.ended, false);
    }

    // An idle camera is free for others, who may then be in the way.
    await inState(server, "idle");
    const other = await otherProgram();
    await using _viewer = await watch(`${server.url}stream?fps=2`);
    try {
      await assertFailing(
        new RegExp(`module:0 is in use by rpicam-vid \\(pid ${other.child.pid}\\)`),
      );
    } finally {
      await other[Symbol.asyncDispose]();
    }
    await assertBack();

    // A stopped child cannot notice that camring has gone.
    const last = child();
    process.kill(last, "SIGSTOP");
    server.signal("SIGKILL");
    await until("the child to end", () => !isRunning(last));
  });
}

piTest("a change of mode succeeds though libcamera hangs in it", async () => {
  await using camera = await Camera.open({ width: 320, height: 180, idleTimeout: 0.5 });
  await until("idling", () => camera.status.state === "idle", 60);
  process.kill(childrenOf(process.pid)[0], "SIGSTOP");
  await camera.configure({ width: 640, height: 360 });
  assert.equal(camera.status.mode.width, 640);
});

piTest("a crashed worker, and a child killed while idle, leave nothing behind", async () => {
  using workers = crashableWorkers();
  const held = () => holdings().descriptors.filter((name) => /^pipe|mock-/.test(name)).length;
  const before = held();
  {
    await using camera = await Camera.open({ width: 320, height: 180, idleTimeout: 0.5 });
    await camera.setControls({ zoom_absolute: 400 });
    await nextPicture(camera);
    const [first] = childrenOf(process.pid);
    workers.crash("capture");
    await camera.controls().catch(() => {});
    await until("a new child", () => ![first, undefined].includes(childrenOf(process.pid)[0]));
    assert.equal(squaresAcross(await nextPicture(camera)), 4);

    await until("idling", () => camera.status.state === "idle");
    assert.equal(childrenOf(process.pid).length, 1);
    process.kill(childrenOf(process.pid)[0], "SIGABRT");
    await until("the fault", () => /killed by SIGABRT/.test(camera.status.reason));
    assert.equal(squaresAcross(await nextPicture(camera)), 4);
  }
  // Under `deno test` a worker has pipes of its own, which close when its thread has ended.
  await until("the descriptors to close", () => held() <= before);
}, [MODULE_2]);

piTest("Raspberry Pi OS Lite is told what to install, and served once that is there", async () => {
  const advice = /needs libcamera's Python bindings. Run: sudo apt install python3-libcamera/;
  await using stack = new AsyncDisposableStack();
  let server;
  {
    using _ = withoutBindings();
    assert.match(`${(await camring("list")).stdout}`, advice);
    for (const args of ["snapshot -o -", "info", "controls -d module"]) {
      const { status, stderr } = await camring(args);
      assert.match(stderr, advice);
      assert.equal(status, 1);
    }
    server = stack.use(await serve("-r 320x180 --rotate 180"));
    await server.says(advice);
  }
  assert.equal(squaresAcross(await snapshots(server)()), 16);
}, [MODULE_2]);

piTest("a module that comes late is taken, however it was named", async () => {
  const { status, stderr } = await camring("snapshot -d module -o -");
  assert.match(stderr, /module is not there: libcamera finds no camera module.*ribbon cable/);
  assert.equal(status, 1);
  for (const flags of ["", "-d /dev/video0", "-d module"]) {
    connectModules();
    await using server = await serve(`${flags} -r 320x180`);
    connectModules(MODULE_2);
    await server.says(/capturing imx219 \(module:0\)/);
    assert.equal(squaresAcross(await snapshots(server)()), 16, flags);
  }
}, []);

// What a stranger's web page, an empty password and a monitor get with no flags.
import assert from "node:assert/strict";
import { serve } from "../support/cli.ts";
import { get } from "../support/http.ts";
import { nginx } from "../support/nginx.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { run, scratchFolder, testWith } from "../support/tools.ts";

const PATTERN = "-d pattern -r 64x48";

testWith("nginx", "curl")("behind nginx, the name that the browser used is checked", async () => {
  for (
    const [flags, expected] of [
      ["", "403 403 200"],
      ["--allow-host cam.example.org", "403 200 200"],
      ["--allow-host *", "200 200 200"],
    ]
  ) {
    using folder = scratchFolder();
    await using server = await serve(`${PATTERN} ${flags}`);
    await using proxy = await nginx(folder, `127.0.0.1:${server.port}`);
    const curl = [
      "-s",
      "-o",
      "/dev/null",
      "-w",
      "%{http_code}",
      "-H",
      "X-Forwarded-Host: localhost",
    ];
    const statuses = ["evil.example", "cam.example.org", "octopi.local"].map((name) =>
      run("curl", [...curl, "-H", `Host: ${name}`, `${proxy.url}snapshot`])
    );
    assert.equal(statuses.join(" "), expected, flags);
  }
});

testWith("gcc", "libc6-dev")("a test pattern that nobody asked for is not healthy", async () => {
  const healthOf = async ({ url }) => {
    const { status, text } = await get(`${url}healthz`);
    return [status, /^camring_up.* (\d)$/m.exec((await get(`${url}metrics`)).text)[1], text];
  };
  using folder = replayFolder();
  await using standIn = await serve("-r 64x48", folder);
  const [status, up, text] = await healthOf(standIn);
  assert.deepEqual([status, up], [503, "0"]);
  assert.match(text, /no camera.*-d pattern/);
  assert.equal((await get(`${standIn.url}snapshot`)).status, 200);
  for (const device of ["pattern", folder.camera(barsCamera("YUYV")).path]) {
    await using named = await serve(`-d ${device}`, folder);
    assert.deepEqual((await healthOf(named)).slice(0, 2), [200, "1"], device);
  }
});

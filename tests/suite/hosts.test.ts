// What a stranger's web page, an empty password and a monitor get with no flags.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { Hono } from "hono";
import { previewApp } from "../../lib/server/mod.ts";
import { Camera } from "../../mod.ts";
import { camring, serve } from "../support/cli.ts";
import { get, rawAnswer } from "../support/http.ts";
import { nginx } from "../support/nginx.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { run, scratchFolder, testWith } from "../support/tools.ts";

const PATTERN = "-d pattern -r 64x48";
const SMALL = { device: "pattern", width: 64, height: 48 };

const statusOf = async ({ port }, path, ...headers) => {
  const head = [`GET ${path} HTTP/1.1`, ...headers];
  return Number((await rawAnswer(port, head, "", (text) => text.length > 12)).slice(9, 12));
};

test("with no flags, every route refuses a public name, and says how to allow it", async () => {
  using folder = scratchFolder();
  fs.writeFileSync(folder.file("file.txt"), "text");
  await using server = await serve(`${PATTERN} --static ${folder.path}`);
  const paths = "/ /stream /snapshot /video.mp4 /state /metrics /healthz /file.txt /nothing";
  for (const path of paths.split(" ")) {
    assert.equal(await statusOf(server, path, "Host: evil.example"), 403, path);
  }
  const answer = await rawAnswer(server.port, ["GET / HTTP/1.1", "Host: evil.example:8080"]);
  assert.match(answer, /start camring with --allow-host evil.example"/);
  for (
    const [status, ...headers] of [
      [200, "Host: pi.local", "X-Forwarded-Host: pi.local:80, 10.0.0.1"],
      [403, "Host: evil.example", "X-Forwarded-Host: localhost"],
      [403, "Host: localhost", "X-Forwarded-Host: localhost, evil.example"],
      [403, "Host: localhost", 'Forwarded: for=10.0.0.2;host="evil.example:81"'],
    ]
  ) assert.equal(await statusOf(server, "/snapshot", ...headers), status, `${headers}`);
});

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

test("previewApp refuses a public name on each of its routes, and on none of its host's", async () => {
  await using camera = await Camera.open(SMALL);
  const preview = previewApp(camera, { webrtc: true, allowControl: true });
  const app = new Hono().route("/", preview).get("/mine", (c) => c.text("mine"));
  assert.ok(preview.routes.length > 30);
  for (const { method, path } of preview.routes) {
    const response = await app.request(`http://evil.example${path.replace("*", "")}`, { method });
    assert.equal(response.status, 403, `${method} ${path}`);
    assert.match((await response.json()).error, /allowHost: \["evil.example"\]$/);
  }
  assert.equal((await app.request("http://evil.example/mine")).status, 200);

  const statusWith = async (allowHost) =>
    (await previewApp(camera, { allowHost }).request("http://cam.example.org/state")).status;
  assert.equal(await statusWith(["Cam.Example.org"]), 200);
  assert.equal(await statusWith("*"), 200);
  assert.equal(await statusWith(["other.example.org"]), 403);
  await assert.rejects(statusWith(["https://cam.example.org/"]), /use names such as/);
});

test("an empty password, or an empty folder's name, is bad usage", async () => {
  for (
    const [flags, message] of [
      [["--user", "admin", "--passwd", ""], /empty password.*--passwd-file/],
      [["--user", "admin"], /empty password/],
      [["--static", ""], /--static cannot be ""/],
    ]
  ) {
    const { status, stderr } = await camring(["-d", "pattern", "-p", 0, ...flags], { seconds: 20 });
    assert.match(stderr, message);
    assert.equal(status, 2);
  }
});

test("--static hides names that begin with a dot, except .well-known", async () => {
  using folder = scratchFolder();
  const root = folder.file(".site");
  const hidden = [".env", ".git/config", "sub/.htpasswd", ".well-known/.secret", ".well-known2"];
  const shown = [".well-known/security.txt", "sub/a.b.txt"];
  for (const name of [...hidden, ...shown]) {
    fs.mkdirSync(`${root}/${name}`.replace(/[^/]+$/, ""), { recursive: true });
    fs.writeFileSync(`${root}/${name}`, name);
  }
  await using server = await serve(`${PATTERN} --static ${root}`);
  for (const name of [...hidden, "%2eenv", "sub%2f.htpasswd"]) {
    assert.equal(await statusOf(server, `/${name}`, "Host: localhost"), 404, name);
  }
  for (const name of shown) assert.equal((await get(server.url + name)).text, name);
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

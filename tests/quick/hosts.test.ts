// What a stranger's web page, an empty password and a monitor get with no flags.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { Hono } from "hono";
import { previewApp } from "../../lib/server/mod.ts";
import { Camera } from "../../mod.ts";
import { get, rawAnswer } from "../support/http.ts";
import { refusalOf, siteWith } from "../support/in_process.ts";
import { scratchFolder } from "../support/tools.ts";

const PATTERN = "-d pattern -r 64x48";
const SMALL = { device: "pattern", width: 64, height: 48 };

const statusOf = async ({ port }, path, ...headers) => {
  const head = [`GET ${path} HTTP/1.1`, ...headers];
  return Number((await rawAnswer(port, head, "", (text) => text.length > 12)).slice(9, 12));
};

test("with no flags, every route refuses a public name, and says how to allow it", async () => {
  using folder = scratchFolder();
  fs.writeFileSync(folder.file("file.txt"), "text");
  await using server = await siteWith(`${PATTERN} --static ${folder.path}`);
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
    const refusal = await refusalOf(["-d", "pattern", ...flags]);
    assert.match(refusal.message, message);
    assert.equal(refusal.status, 2);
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
  await using server = await siteWith(`${PATTERN} --static ${root}`);
  for (const name of [...hidden, "%2eenv", "sub%2f.htpasswd"]) {
    assert.equal(await statusOf(server, `/${name}`, "Host: localhost"), 404, name);
  }
  for (const name of shown) assert.equal((await get(server.url + name)).text, name);
});

// Who gets in, and the stated limits.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { test } from "node:test";
import { get, put, rawAnswer, watch } from "../support/http.ts";
import { refusalOf, siteWith } from "../support/in_process.ts";
import { ROOT, scratchFolder, until } from "../support/tools.ts";

const PATTERN = "-d pattern -r 64x48";
const basic = (text) => ({ Authorization: `Basic ${Buffer.from(text).toString("base64")}` });
const statusOf = async (port, head, body = "") =>
  Number((await rawAnswer(port, head, body, (text) => text.length > 12)).slice(9, 12));
const change = (port, ...headers) =>
  statusOf(port, ["PUT /mode HTTP/1.1", "Content-Length: 10", ...headers], '{"fps": 5}');
const JSON_TYPE = "Content-Type: application/json";

test("a password covers every route but health, which then tells no details", async () => {
  using folder = scratchFolder();
  fs.writeFileSync(folder.file("passwd"), "\ufeffpä:ss word\r\n");
  fs.writeFileSync(folder.file("file.txt"), "text");
  await using server = await siteWith(
    `--camera a=pattern --camera b=/dev/video-none --static ${folder.path} ` +
      `--user me --passwd-file ${folder.file("passwd")} --allow-control`,
  );
  const paths = `. stream snapshot state controls device metrics ?action=snapshot cameras/a/
    cameras/a/snapshot file.txt nothing healthz/../state cameras/c/healthz`.split(/\s+/);
  for (const path of paths) {
    for (
      const headers of [{}, basic("me:pä"), basic("you:pä:ss word"), { Authorization: "Basic !" }]
    ) {
      const answer = await get(new URL(path, server.url), { headers });
      assert.equal(answer.status, 401, path);
      assert.match(answer.headers.get("WWW-Authenticate"), /^Basic/);
    }
  }
  assert.equal((await get(`${server.url}mode`, put({}))).status, 401);
  const headers = basic("me:pä:ss word");
  assert.equal((await get(`${server.url}snapshot`, { headers })).status, 200);
  const host = ["Host: printer.example", `Authorization: ${headers.Authorization}`];
  assert.equal(await change(server.port, JSON_TYPE, ...host), 200);

  const health = async (path) => {
    const { status, text } = await get(server.url + path);
    return `${status} ${text}`;
  };
  assert.equal(await health("cameras/a/healthz"), '200 {"ok":true}');
  assert.equal(await health("cameras/b/healthz"), '503 {"ok":false}');
  assert.equal(await health("healthz"), '503 {"ok":false}');
});

test("a password file whose meaning is in doubt is refused", async () => {
  using folder = scratchFolder();
  for (const content of ["", "\nsecret", "secret \n", Buffer.from("p\xe4ss", "latin1")]) {
    fs.writeFileSync(folder.file("passwd"), content);
    const { status, message } = await refusalOf(
      `${PATTERN} --user a --passwd-file ${folder.file("passwd")}`,
    );
    assert.match(message, /Put just the password there|Save it as UTF-8/);
    assert.equal(status, 1);
  }
});

test("nothing changes the camera unless allowed, and never another site's page", async () => {
  await using readOnly = await siteWith(PATTERN);
  for (const route of ["mode", "controls", "cameras/default/controls"]) {
    const { status, text } = await get(readOnly.url + route, put({}));
    assert.equal(status, 403);
    assert.match(text, /--allow-control/);
  }

  await using server = await siteWith(`${PATTERN} --allow-control --allow-origin *`);
  const { port, url } = server, here = `Host: localhost:${port}`;
  for (
    const [status, ...headers] of [
      [200, here, JSON_TYPE],
      [200, here, JSON_TYPE, `Origin: http://localhost:${port}`],
      [200, here, JSON_TYPE, "Origin: http://pi.local", "X-Forwarded-Host: pi.local"],
      [415, here, "Content-Type: text/plain"],
      [415, here],
      [403, here, JSON_TYPE, "Origin: http://other.example"],
      [403, here, JSON_TYPE, "Origin: http://localhost:1"],
      [403, here, JSON_TYPE, "Origin: null"],
      [403, here, JSON_TYPE, "Sec-Fetch-Site: same-site"],
      [403, "Host: other.example", JSON_TYPE, "Origin: http://other.example"],
      [403, "Host: 127.0.0.1.other.example", JSON_TYPE],
    ]
  ) assert.equal(await change(port, ...headers), status, headers.join());

  const ask = { Origin: "http://other.example", "Access-Control-Request-Method": "PUT" };
  const preflight = await get(`${url}mode`, { method: "OPTIONS", headers: ask });
  assert.equal(preflight.headers.get("Access-Control-Allow-Methods"), "GET,HEAD");
  for (const body of ["", "{", "[]", "null", "7"]) {
    assert.equal((await get(`${url}controls`, put(body))).status, 400);
  }
  assert.equal((await get(`${url}controls`, put({ a: "x".repeat(65536) }))).status, 413);
});

test("only private names and those of --allow-host are answered to", async () => {
  const { tasks } = JSON.parse(fs.readFileSync(`${ROOT}deno.json`));
  const flags = `${PATTERN} ${
    tasks.start.split(" serve ")[1]
  } --allow-host Cam.Example.org,b.example.org:81`;
  await using server = await siteWith(flags);
  const ask = ({ port }, host, path = "/snapshot") =>
    statusOf(port, [`GET ${path} HTTP/1.1`, `Host: ${host}`]);
  const allowed =
    `localhost:8080 127.0.0.1 192.168.1.7:80 [::1]:8080 [fe80::1] octopi octopi.local PI.LOCAL.:80
    pi.home.arpa pi.lan a.localhost cam.example.org CAM.example.org.:443 b.example.org`;
  for (const host of allowed.split(/\s+/)) assert.equal(await ask(server, host), 200, host);
  const refused =
    `evil.example evil.example.:8080 127.0.0.1.evil.example local.evil.example evil.xlocal
    x.cam.example.org localhost:1@evil.example`;
  for (const host of refused.split(/\s+/)) {
    assert.ok([400, 403].includes(await ask(server, host)), host);
  }
  for (
    const path of [
      "/",
      "/stream",
      "/?action=stream",
      "/state",
      "/healthz",
      "/cameras/default/snapshot",
    ]
  ) {
    assert.equal(await ask(server, "evil.example", path), 403, path);
  }
  assert.match(
    await rawAnswer(server.port, ["GET / HTTP/1.1", "Host: evil.example"]),
    /--allow-host evil.example/,
  );
  assert.equal(await statusOf(server.port, ["GET /snapshot HTTP/1.0"]), 200);
  assert.equal(await change(server.port, JSON_TYPE, "Host: cam.example.org"), 200);

  await using open = await siteWith(`${PATTERN} --allow-host *`);
  assert.equal(await ask(open, "evil.example"), 200);
  assert.match(
    (await refusalOf(`${PATTERN} --allow-host http://a.example/`)).message,
    /use names such as/,
  );
});

test("there is no CORS but for the origins allowed", async () => {
  const allowed = async ({ url }, Origin) => {
    const response = await fetch(`${url}stream`, { headers: { Origin } });
    await response.body.cancel();
    return response.headers.get("Access-Control-Allow-Origin");
  };
  await using closed = await siteWith(PATTERN);
  assert.equal(await allowed(closed, "http://a.example"), null);
  await using some = await siteWith(
    `${PATTERN} --allow-origin http://a.example/,https://b.example`,
  );
  assert.equal(await allowed(some, "http://a.example"), "http://a.example");
  assert.equal(await allowed(some, "http://b.example"), null);
});

test("viewers past the limit get 503 until one leaves", async () => {
  await using server = await siteWith(
    "--camera a=pattern --camera b=pattern -r 64x48 --max-viewers 2",
  );
  await using _first = await watch(`${server.url}stream`);
  {
    await using _second = await watch(`${server.url}cameras/b/stream`);
    const { status, text } = await get(`${server.url}stream`);
    assert.equal(status, 503);
    assert.match(text, /Too many viewers/);
    assert.equal((await get(`${server.url}snapshot`)).status, 200);
  }
  await until("room", async () => (await fetch(`${server.url}stream`, { method: "HEAD" })).ok);
});

test("--static has no way out of its folder", async () => {
  using folder = scratchFolder();
  const www = folder.file("www");
  fs.mkdirSync(`${www}/sub`, { recursive: true });
  fs.mkdirSync(`${www}-private`);
  fs.writeFileSync(`${www}/index.html`, "home");
  fs.writeFileSync(`${www}/sub/a b.css`, "style");
  fs.writeFileSync(`${www}-private/secret`, "secret");
  fs.symlinkSync(`${www}-private`, `${www}/link`);
  await using server = await siteWith(`${PATTERN} --static ${www}`);
  assert.equal((await get(server.url)).text, "home");
  assert.match((await get(`${server.url}sub/a%20b.css`)).headers.get("Content-Type"), /text\/css/);
  assert.equal(
    (await get(`${server.url}?action=snapshot`)).headers.get("Content-Type"),
    "image/jpeg",
  );
  for (const way of ["..", "%2e%2e", "sub/..%2f..", "sub/..%5c..", "link/..", "%00", "%zz"]) {
    const head = [`GET /${way}/www-private/secret HTTP/1.1`, "Host: localhost"];
    assert.ok([400, 404].includes(await statusOf(server.port, head)), way);
  }
  assert.equal((await get(`${server.url}link/secret`)).status, 404);
});

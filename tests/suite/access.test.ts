// Who gets in, the stated limits, and stopping.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { test } from "node:test";
import { camring, finish, serve } from "../support/cli.ts";
import { get, put, rawAnswer, watch } from "../support/http.ts";
import { ROOT, run, scratchFolder, testWith, until } from "../support/tools.ts";

const PATTERN = "-d pattern -r 64x48";
const basic = (text) => ({ Authorization: `Basic ${Buffer.from(text).toString("base64")}` });
const statusOf = async (port, head, body = "") =>
  Number((await rawAnswer(port, head, body, (text) => text.length > 12)).slice(9, 12));
const change = (port, ...headers) =>
  statusOf(port, ["PUT /mode HTTP/1.1", "Content-Length: 10", ...headers], '{"fps": 5}');
const JSON_TYPE = "Content-Type: application/json";

function listeningAddresses(port) {
  const hex = port.toString(16).toUpperCase().padStart(4, "0");
  const rows = `${run("cat", ["/proc/net/tcp"])}`.matchAll(/(\w{8}):(\w{4}) \w+:0000 0A/g);
  return [...rows].filter((row) => row[2] === hex).map((row) => row[1]);
}

test("it listens on loopback, and warns when it listens wider with no password", async () => {
  await using narrow = await serve(PATTERN);
  assert.deepEqual(listeningAddresses(narrow.port), ["0100007F"]);
  assert.doesNotMatch(narrow.stderr, /warning/);
  await using wide = await serve(`${PATTERN} -s 0.0.0.0`);
  assert.deepEqual(listeningAddresses(wide.port), ["00000000"]);
  assert.match(wide.stderr, /warning: anyone who can reach 0.0.0.0 can watch/);
  await using locked = await serve(`${PATTERN} -s 0.0.0.0 --user a --passwd b`);
  assert.doesNotMatch(locked.stderr, /warning/);
});

test("a password covers every route but health, which then tells no details", async () => {
  using folder = scratchFolder();
  fs.writeFileSync(folder.file("passwd"), "\ufeffpä:ss word\r\n");
  fs.writeFileSync(folder.file("file.txt"), "text");
  await using server = await serve(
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
    const { status, stderr } = await camring(
      `${PATTERN} --user a --passwd-file ${folder.file("passwd")}`,
    );
    assert.match(stderr, /Put just the password there|Save it as UTF-8/);
    assert.equal(status, 1);
  }
});

test("nothing changes the camera unless allowed, and never another site's page", async () => {
  await using readOnly = await serve(PATTERN);
  for (const route of ["mode", "controls", "cameras/default/controls"]) {
    const { status, text } = await get(readOnly.url + route, put({}));
    assert.equal(status, 403);
    assert.match(text, /--allow-control/);
  }

  await using server = await serve(`${PATTERN} --allow-control --allow-origin *`);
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
  await using server = await serve(flags);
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

  await using open = await serve(`${PATTERN} --allow-host *`);
  assert.equal(await ask(open, "evil.example"), 200);
  assert.match(
    (await camring(`${PATTERN} --allow-host http://a.example/`)).stderr,
    /use names such as/,
  );
});

test("there is no CORS but for the origins allowed", async () => {
  const allowed = async ({ url }, Origin) => {
    const response = await fetch(`${url}stream`, { headers: { Origin } });
    await response.body.cancel();
    return response.headers.get("Access-Control-Allow-Origin");
  };
  await using closed = await serve(PATTERN);
  assert.equal(await allowed(closed, "http://a.example"), null);
  await using some = await serve(`${PATTERN} --allow-origin http://a.example/,https://b.example`);
  assert.equal(await allowed(some, "http://a.example"), "http://a.example");
  assert.equal(await allowed(some, "http://b.example"), null);
});

test("viewers past the limit get 503 until one leaves", async () => {
  await using server = await serve(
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
  await using server = await serve(`${PATTERN} --static ${www}`);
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

testWith("openssl", "curl")("TLS serves with the certificate given", async () => {
  using folder = scratchFolder();
  const make = (name) => {
    const files = [folder.file(`${name}.crt`), folder.file(`${name}.key`)];
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test";
    const names = ["-addext", "subjectAltName=IP:127.0.0.1"];
    run("openssl", [...request.split(" "), ...names, "-out", files[0], "-keyout", files[1]]);
    return files;
  };
  const [cert, key] = make("own");
  await using server = await serve(`${PATTERN} --tls-cert ${cert} --tls-key ${key}`);
  assert.match(server.url, /^https:/);
  const { stdout } = await finish(["curl", "-s", "-m", 2, "--cacert", cert, `${server.url}stream`]);
  assert.ok(stdout.toString("latin1").split("\xff\xd9\r\n--boundary").length > 5);
  for (const [wrong, message] of [[cert, /holds no private key/], [make("other")[1], /belong/]]) {
    const { status, stderr } = await camring(
      `${PATTERN} -p 0 --tls-cert ${cert} --tls-key ${wrong}`,
    );
    assert.equal(status, 1);
    assert.match(stderr, message);
  }
});

testWith("curl")("--unix serves on a socket, and only --unix-rm replaces a leftover", async () => {
  using folder = scratchFolder();
  const path = folder.file("socket");
  {
    await using _killed = await serve(`${PATTERN} --unix ${path}`);
  }
  assert.match((await camring(`${PATTERN} -U ${path}`)).stderr, /in use.*--unix-rm/);
  await using server = await serve(`${PATTERN} -U ${path} -D -M 660`);
  assert.equal(fs.statSync(path).mode & 0o777, 0o660);
  const { stdout } = await finish([
    "curl",
    "-s",
    "--unix-socket",
    path,
    "http://localhost/snapshot",
  ]);
  assert.equal(stdout.readUInt16BE(0), 0xffd8);
  server.signal("SIGTERM");
  await server.status;
  assert.equal(fs.existsSync(path), false);
  fs.writeFileSync(path, "precious");
  assert.match((await camring(`${PATTERN} -U ${path} -D`)).stderr, /in the way/);
  assert.equal(fs.readFileSync(path, "utf8"), "precious");
});

for (const signal of ["SIGINT", "SIGTERM"]) {
  test(`${signal} ends streams, and exits 0 within a second`, async () => {
    await using server = await serve(PATTERN);
    await using viewer = await watch(`${server.url}stream`);
    await until("frames", () => viewer.parts.length > 0);
    const asked = performance.now();
    server.signal(signal);
    assert.equal(await server.status, 0);
    assert.ok(performance.now() - asked < 1000);
    await until("the end", () => viewer.ended);
  });
}

test("a port in use is one clear line", async () => {
  await using server = await serve(PATTERN);
  const { status, stderr } = await camring(`${PATTERN} -p ${server.port}`);
  assert.equal(status, 1);
  assert.match(stderr, /^camring: Cannot listen on 127.0.0.1 port \d+: it is in use\. [^\n]*\n$/);
});

// Who gets in, the stated limits, and stopping.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { camring, finish, serve } from "../support/cli.ts";
import { watch } from "../support/http.ts";
import { run, scratchFolder, testWith, until } from "../support/tools.ts";

const PATTERN = "-d pattern -r 64x48";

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

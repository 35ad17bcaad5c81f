// Streams that camring writes to the socket itself, seen from bare sockets.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { finish, serve, start } from "../support/cli.ts";
import { bareStream, get, inState, put, rawAnswer, result } from "../support/http.ts";
import * as mjpeg from "../support/mjpeg.ts";
import { nginx } from "../support/nginx.ts";
import { assertBars, cjpeg, djpeg, photograph } from "../support/pictures.ts";
import { freePort } from "../support/ports.ts";
import { holdings } from "../support/process_stats.ts";
import { barsCamera, mjpegCamera, replayFolder } from "../support/replay.ts";
import { RUNTIME, sleep, testWith, until } from "../support/tools.ts";

const NEEDS = ["gcc", "libc6-dev", "ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs"];
const test = testWith(...NEEDS);

const clients = async ({ url }) => (await result(`${url}state`)).stream.clients;
const sockets = ({ child }) =>
  holdings(child.pid).descriptors.filter((name) => /^socket/.test(name));

function assertRising(parts) {
  assert.ok(parts.length > 1);
  assert.ok(parts.every(({ timestamp }, at) => at === 0 || timestamp > parts[at - 1].timestamp));
}

/** A camera whose JPEGs, too large for one write to a socket that is behind, all differ. */
function largeCamera(folder, more) {
  const frames = [97, 98, 99].map((quality) =>
    cjpeg(photograph(1280, 720), 1280, 720, "-quality", quality)
  );
  const camera = folder.camera({
    format: "MJPG",
    width: 1280,
    height: 720,
    fps: 50,
    frames,
    ...more,
  });
  const assertWhole = (parts) =>
    assert.ok(
      parts.length > 0 && parts.every(({ jpeg }) => frames.some((one) => one.equals(jpeg))),
    );
  return { ...camera, assertWhole };
}

/** How often a process's main thread has been woken. */
const wakings = ({ child: { pid } }) =>
  Number(
    /^voluntary_ctxt_switches:\s+(\d+)/m.exec(
      readFileSync(`/proc/${pid}/task/${pid}/status`, "utf8"),
    )[1],
  );

/** Reads until the capture thread does the sending, which shows in a main thread that sleeps. */
function untilRelayed(server, client, check = () => {}) {
  return until("the relay", async () => {
    const before = wakings(server);
    check(await client.take(40));
    return wakings(server) - before < 25;
  }, 60);
}

const hasIpv6 = readdirSync("/proc/net").includes("if_inet6") &&
  /^0{31}1/m.test(readFileSync("/proc/net/if_inet6", "utf8"));

for (
  const [name, flags, where] of [
    ["IPv4", () => "", ({ port }) => port],
    ["IPv4 on an IPv6 socket", () => hasIpv6 ? "-s ::" : "-s 0.0.0.0", ({ port }) => port],
    ["IPv6", () => "-s ::1", ({ port }) => ({ host: "::1", port })],
    [
      "a Unix socket",
      (folder) => `-U ${folder.file("socket")}`,
      (_, folder) => ({ path: folder.file("socket") }),
    ],
  ].filter(([name]) => hasIpv6 || name !== "IPv6")
) {
  test(`over ${name}, a client that knows no chunks reads raw and MJPEG cameras`, async () => {
    using folder = replayFolder();
    const jpeg = mjpeg.jpegOf(),
      bent = [mjpeg.withoutHuffmanTables(jpeg), mjpeg.withBetweenSegments(jpeg, [1, 2])];
    const cameras = `--camera a=${
      folder.camera(mjpegCamera(jpeg, ...bent)).path
    } --camera b=pattern`;
    await using server = await serve(
      `${cameras} -r 320x240 --allow-origin * ${flags(folder)}`,
      folder,
    );
    using client = await bareStream(where(server, folder));
    assert.match(client.head, /^HTTP\/1.0 200 OK\r\n/);
    assert.match(client.head, /^Access-Control-Allow-Origin: \*\r$/m);
    assert.doesNotMatch(client.head, /chunked/i);
    const seen = new Map();
    await untilRelayed(server, client, (parts) => {
      assertRising(parts);
      seen.clear();
      for (const part of parts) seen.set(part.jpeg.toString("hex"), part.jpeg);
    });
    assert.equal(seen.size, 2, "with its own Huffman tables, and with ours");
    for (const picture of seen.values()) assert.deepEqual(djpeg(picture), djpeg(jpeg));

    using raw = await bareStream(
      where(server, folder),
      "GET /cameras/b/stream HTTP/1.1\r\nHost: a\r\n\r\n",
    );
    assertBars(djpeg((await raw.take(5))[4].jpeg));
  });
}

testWith("nginx", ...NEEDS)(
  "behind nginx, on a port or a Unix socket, the stream has no chunks either",
  async () => {
    for (const isUnix of [false, true]) {
      using folder = replayFolder();
      const camera = largeCamera(folder), path = folder.file("socket");
      await using server = await serve(
        `-d ${camera.path} --allow-control ${isUnix ? `-U ${path}` : ""}`,
        folder,
      );
      await using proxy = await nginx(
        folder,
        isUnix ? `unix:${path}:` : `127.0.0.1:${server.port}`,
      );
      {
        using client = await bareStream(
          proxy.port,
          "GET /webcam/stream HTTP/1.1\r\nHost: pi\r\n\r\n",
        );
        camera.assertWhole(await client.take(30));
        assert.equal(await clients(proxy), 1);
      }
      await until("the viewer to go", async () => await clients(proxy) === 0);
      assert.equal((await result(`${proxy.url}mode`, put({ fps: 5 }))).source.desired_fps, 5);
      assert.equal((await get(`${proxy.url}mode`, put({ a: "x".repeat(70_000) }))).status, 413);
    }
  },
);

test("a viewer that falls behind and catches up gets only whole frames, in order, and is counted", async () => {
  using folder = replayFolder();
  const camera = largeCamera(folder);
  await using server = await serve(`-d ${camera.path}`, folder);
  using client = await bareStream(server.port);
  const all = [],
    note = (
      parts,
    ) => (camera.assertWhole(parts),
      all.push(...parts.map(({ timestamp, jpeg }) => ({ timestamp, length: jpeg.length }))));
  for (let round = 0; round < 2; round++) {
    await untilRelayed(server, client, note);
    await sleep(1500);
  }
  note(await client.take(40));
  assertRising(all);
  const { stream } = await result(`${server.url}state`);
  assert.ok(stream.skipped > 0 && Object.values(stream.clients_stat)[0].fps > 0);
  await sleep(300);
  const { text } = await get(`${server.url}metrics`),
    metric = (name) => Number(new RegExp(`_${name}{.*} (\\d+)`).exec(text)[1]);
  assert.ok(metric("sent_bytes_total") >= all.reduce((sum, { length }) => sum + length, 0));
  assert.ok(metric("frames_encoded_total") >= 0.8 * all.length);
});

test("a relayed viewer keeps the camera awake, and is shown its loss and a return in another format", async () => {
  using folder = replayFolder();
  const camera = folder.camera({ ...mjpegCamera(mjpeg.jpegOf()), live: 1 });
  await using server = await serve(`-d ${camera.path} --idle-timeout 0.1 --verbose`, folder);
  await inState(server, "idle");
  using client = await bareStream(server.port);
  await untilRelayed(server, client);
  assert.equal(server.stderr.match(/idle/g).length, 1);
  const shows = (what, isIt) => until(what, async () => isIt((await client.take(1))[0].jpeg));
  camera.unplug();
  await shows("no signal", (jpeg) => !jpeg.equals(mjpeg.jpegOf()));
  folder.camera(barsCamera("YUYV"));
  await shows("the bars", (jpeg) => djpeg(jpeg).width === 320);
});

test("viewers that come and go among other requests leave no socket, and no byte goes astray", async () => {
  using folder = replayFolder();
  const jpeg = mjpeg.jpegOf(), { path } = folder.camera({ ...mjpegCamera(jpeg), fps: 300 });
  await using server = await serve(`-d ${path}`, folder);
  const ask = () => rawAnswer(server.port, ["GET /healthz HTTP/1.1", "Host: localhost"]);
  // Counted before any request, whose socket may outlast its answer.
  const before = sockets(server).length;
  let running = true;
  // Their connections take the numbers that the viewers' have just had.
  const others = Array.from({ length: 3 }, async () => {
    while (running) {
      assert.match(await ask(), /^HTTP\/1.1 200 OK\r\n[^{]+\r\n\r\n{"ok":true,"state":"\w+"}$/);
    }
  });
  // They are more than the capture thread takes on.
  await Promise.all(Array.from({ length: 40 }, async (_, viewer) => {
    for (let visit = 0; visit < 4; visit++) {
      using client = await bareStream(server.port);
      assert.ok(
        (await client.take((viewer * 7 + visit * 13) % 40)).every((part) => part.jpeg.equals(jpeg)),
      );
      if (visit % 2) client.socket.resetAndDestroy();
    }
  })).finally(() => running = false);
  await Promise.all(others);
  await until("the sockets to close", () => sockets(server).length <= before);
  assert.equal(await clients(server), 0);
});

test("a viewer that gets next to no frames is still seen to leave", async () => {
  await using server = await serve("-d pattern -r 64x48");
  {
    using client = await bareStream(server.port, "GET /stream?fps=0.01 HTTP/1.0\r\n\r\n");
    await client.take(1);
    assert.equal(await clients(server), 1);
  }
  await until("it to go", async () => await clients(server) === 0, 10);
});

testWith("python3-opencv")(
  "two connections from one address and port are not mixed up",
  async () => {
    await using server = await serve("-d pattern -r 64x48 -s 0.0.0.0");
    const script = `import socket, sys
def call(address, port):
    link = socket.socket()
    link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    link.bind(("127.0.0.1", port))
    link.connect((address, int(sys.argv[1])))
    link.settimeout(20)
    return link
idle = call("127.0.0.1", 0)
idle.sendall(b"GET /healthz HTTP/1.1\\r\\nHost: a\\r\\n\\r\\n")
idle.recv(9999)
viewer = call("127.0.0.2", idle.getsockname()[1])
viewer.sendall(b"GET /stream HTTP/1.0\\r\\n\\r\\n")
seen = b""
while seen.count(b"image/jpeg") < 3: seen += viewer.recv(9999)
idle.setblocking(False)
try: print(idle.recv(99))
except BlockingIOError: print("nothing")`;
    const { stdout, stderr } = await finish(["/usr/bin/python3", "-c", script, server.port]);
    assert.equal(`${stdout}`, "nothing\n", stderr);
  },
);

if (RUNTIME === "deno") {
  testWith("curl")("HTTP/2 with no TLS keeps its way through the runtime", async () => {
    await using server = await serve("-d pattern -r 64x48");
    await using curl = start(["curl", "-sN", "--http2-prior-knowledge", `${server.url}stream`]);
    await until(
      "parts",
      () => curl.stdout.toString("latin1").split("\xff\xd9\r\n--boundary").length > 5,
    );
  });
}

testWith("ustreamer", ...NEEDS)(
  "old and simple requests get what ustreamer gives them",
  async () => {
    using folder = replayFolder();
    const flags = ["-d", folder.camera(barsCamera("YUYV")).path, "-r", "320x240"],
      port = await freePort();
    await using _ustreamer = start(["ustreamer", "-p", port, ...flags], folder);
    await using server = await serve(flags, folder);
    await until("ustreamer", () => get(`http://127.0.0.1:${port}/state`).catch(() => false));
    const requests = [
      "GET @ HTTP/1.0\r\n\r\n",
      "GET @ HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n",
      "GET @ HTTP/1.1\r\nHost: pi\r\n\r\n",
      "GET @ HTTP/1.1\r\nHost:\r\n\r\n",
      "GET http://pi@ HTTP/1.0\r\n\r\n",
      // Bun's server refuses these before camring sees them.
      ...RUNTIME === "deno"
        ? ["GET @ HTTP/1.1\r\n\r\n", "GET @ HTTP/1.0\n\n", "GET @ HTTP/1.1\r\nHost: pi\r\n\r\n\r\n"]
        : [],
    ];
    const names = (head) =>
      head.match(/^[\w-]+(?=:)/gm).filter((name) => !/^(date|connection)$/i.test(name));
    for (const request of requests) {
      const [theirs, ours] = await Promise.all([port, server.port].map(async (port) => {
        using client = await bareStream(port, request.replace("@", "/?action=stream"));
        const [{ headers }] = await client.take(2);
        using shot = await bareStream(port, request.replace("@", "/?action=snapshot"));
        return {
          status: client.head.split("\r")[0],
          part: Object.keys(headers),
          names: [client.head, shot.head].map(names),
        };
      }));
      assert.deepEqual([ours.status, ours.part], [theirs.status, theirs.part], request);
      const lacking = theirs.names.flatMap((list, at) =>
        list.filter((name) => !ours.names[at].includes(name))
      );
      assert.deepEqual(lacking, [], `${request}: headers, letter for letter`);
    }
    assert.match(await rawAnswer(server.port, ["GET /state HTTP/1.0"]), /"ok":true/);
  },
);

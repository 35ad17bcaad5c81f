// camring as its users get it: from a tarball, from git, and as one binary.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import process from "node:process";
import { buildBinary } from "../../scripts/binary.ts";
import { finish, serve } from "../support/cli.ts";
import { get } from "../support/http.ts";
import { isolating } from "../support/isolation.ts";
import { assertOwnProgram, OWN_PROGRAM } from "../support/own_program.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { FULL_CONFIG, ROOT, run, scratchFolder, testWith } from "../support/tools.ts";
import { projectIn, repositoryIn, tarballInstall } from "../support/user_project.ts";
import { decode } from "../support/video.ts";

const test = testWith("npm", "git", "libjpeg-turbo-progs", "ffmpeg", "libx264-dev", "iproute2");
const EXECUTABLES = { deno: process.execPath, bun: process.env.CAMRING_BUN };

const { peerDependencies } = JSON.parse(fs.readFileSync(`${ROOT}package.json`));
const INSTALL_WERIFT =
  `WebRTC needs the package werift. Install it: npm install "werift@${peerDependencies.werift}"`;

const INSTALLS = {
  "a tarball": tarballInstall,
  "a git URL by npm": (repository) => ["npm", "install", `git+file://${repository}`],
  "a git URL by Bun": (repository) => [EXECUTABLES.bun, "add", `git+file://${repository}`],
};

function assertTypes(cwd) {
  run(EXECUTABLES.deno, ["check", "app.ts"], { cwd });
  const tsc =
    `${ROOT}node_modules/typescript/lib/tsc.js --noEmit --strict --target esnext --lib esnext
    --module preserve --customConditions bun --typeRoots ${ROOT}node_modules --types bun-types app.ts`;
  run(EXECUTABLES.bun, tsc.split(/\s+/), { cwd });
}

async function assertCommand(executable, cwd) {
  const command = [`${cwd}/node_modules/.bin/camring`], env = { CAMRING_RUNTIME: executable };
  await using server = await serve("-d pattern -r 320x240 -f 10", { command, cwd, env });
  assertBars(djpeg((await get(`${server.url}snapshot`)).body));
  assert.match((await get(server.url)).text, /function playVideo[^]*function showControls/);
  await decode(`${server.url}video.mp4`, 3);
  const { status, stderr } = await finish(
    [...isolating(), ...command, "--webrtc", "-d", "pattern"],
    { cwd, env },
  );
  assert.deepEqual([status, stderr], [1, `camring: ${INSTALL_WERIFT}\n`]);
}

/**
 * `deno compile` needs a runtime that Deno's own site alone has. With another program in its place,
 * what it writes cannot run, but shows what would be embedded.
 */
async function assertDenoEmbedsWorkers(cwd) {
  const command = [EXECUTABLES.deno, "compile", "--no-check", "--allow-ffi", "-o", "dry", "app.ts"];
  const { status, stderr } = await finish(command, { cwd, env: { DENORT_BIN: "/bin/true" } });
  assert.equal(status, 0, stderr);
  const embedded = fs.readFileSync(`${cwd}/dry`);
  for (const name of ["camera/capture", "codecs"]) {
    const worker = fs.readFileSync(`${cwd}/node_modules/camring/build/lib/${name}/worker.js`);
    assert.ok(embedded.includes(worker), name);
  }
}

for (const [source, installOf] of Object.entries(INSTALLS)) {
  test(`from ${source}, a program runs, and so do its binary and its bundle alone`, async () => {
    using folder = scratchFolder();
    const cwd = projectIn(folder.file("user"), installOf(repositoryIn(folder.file("source"))));
    await assertOwnProgram([EXECUTABLES.bun, "app.ts"], "pattern video", { cwd });
    await assertCommand(EXECUTABLES.bun, cwd);
    // Bun runs no `prepare`, so there is only the TypeScript, which Deno does not take from a package.
    if (!source.endsWith("Bun")) {
      assertTypes(cwd);
      const deno = [EXECUTABLES.deno, "run", "--allow-ffi", "--allow-read", "app.ts"];
      await assertOwnProgram(deno, "pattern video", { cwd });
      await assertCommand(EXECUTABLES.deno, cwd);
      await assertDenoEmbedsWorkers(cwd);
      const onNode = 'const { Camera } = await import("camring"); await Camera.open();';
      const { stderr } = await finish(["node", "--input-type=module", "-e", onNode], { cwd });
      assert.match(stderr, /Error: camring needs the FFI of Deno or Bun/);
    }

    const [binary, bundle] = [folder.file("app"), folder.file("app.js")];
    run(EXECUTABLES.bun, ["build", "--compile", "app.ts", "--outfile", binary], { cwd });
    fs.writeFileSync(bundle, run(EXECUTABLES.bun, ["build", "app.ts"], { cwd }));
    for (const name of ["user", "source"]) fs.rmSync(folder.file(name), { recursive: true });
    const away = { cwd: folder.path };
    await assertOwnProgram([EXECUTABLES.bun, bundle], "pattern video", away);
    const { offer } = await assertOwnProgram(
      [...isolating(), binary],
      "pattern video webrtc",
      away,
    );
    assert.equal(offer.error, INSTALL_WERIFT);
  });
}

test("with werift installed, a program's binary has WebRTC", async () => {
  using folder = scratchFolder();
  const binary = folder.file("app");
  run(EXECUTABLES.bun, ["build", "--compile", OWN_PROGRAM, "--outfile", binary], { cwd: ROOT });
  const { offer } = await assertOwnProgram([...isolating(), binary], "pattern webrtc", {
    cwd: "/",
  });
  assert.match(offer.sdp, /a=candidate:.* 127\.0\.0\.1 \d+ typ host/);
});

/** Runs a task of a checkout that serves. `deno task` passes on SIGTERM, but cannot SIGKILL. */
async function serveTask(task, options, launcher = []) {
  const command = [...launcher, EXECUTABLES.deno, "task", task];
  const server = await serve("-d pattern", { command, ...options });
  return Object.assign(server, {
    async [Symbol.asyncDispose]() {
      server.signal("SIGTERM");
      await server.status;
    },
  });
}

test("deno task start fetches Hono and nothing else", async () => {
  using folder = scratchFolder();
  const cwd = repositoryIn(folder.file("source"));
  await using server = await serveTask("start", { cwd, env: { DENO_DIR: folder.path } });
  assertBars(djpeg((await get(`${server.url}snapshot`)).body));
  await decode(`${server.url}video.mp4`, 1);
  const [registry] = fs.readdirSync(folder.file("npm"));
  assert.deepEqual(fs.readdirSync(folder.file(`npm/${registry}`)), ["hono"]);
  assert.equal(`${run("git", ["status", "--porcelain"], { cwd })}`, "");
});

test("deno task webrtc has werift, and leaves the checkout as it was", async () => {
  using folder = scratchFolder();
  const cwd = repositoryIn(folder.file("source"));
  // Without werift it would end before it listens.
  await using _ = await serveTask("webrtc", { cwd }, isolating());
  assert.equal(`${run("git", ["status", "--porcelain"], { cwd })}`, "");
});

test("a checkout needs only Bun, has no werift, and says what brings it", async () => {
  using folder = scratchFolder();
  const cwd = repositoryIn(folder.file("source"));
  fs.symlinkSync("/bin/sh", folder.file("sh"));
  // Bun passes on what an outer `npx` or `deno task` says of itself.
  const outer = ["npm_config_user_agent=npm/11", "npm_execpath=/npm-cli.js"];
  // These would tell Bun of a Node that the checkout's machine does not have.
  const env = ["-u", "NODE", "-u", "npm_node_execpath", `PATH=${folder.path}`, ...outer];
  const bun = (...args) => run("env", [...env, EXECUTABLES.bun, ...args], { cwd });
  bun("install", "--frozen-lockfile");
  assert.ok(fs.existsSync(`${cwd}/build/mod.d.ts`));
  const command = [...isolating(), EXECUTABLES.bun, "lib/cli/main.ts", "--webrtc"];
  const { stderr } = await finish([...command, "-d", "pattern"], { cwd });
  bun(.../: bun (add .*)\n$/.exec(stderr)[1].replaceAll('"', "").split(" "), "--ignore-scripts");
  await using _ = await serve("-d pattern", { command, cwd });
});

test("the full settings differ from Deno's usual ones only in their packages", () => {
  const [usual, { dependencies }, { lock: _, imports, ...settings }] = [
    `${ROOT}deno.json`,
    `${ROOT}package.json`,
    FULL_CONFIG,
  ].map((path) => JSON.parse(fs.readFileSync(path)));
  assert.deepEqual({ ...usual, ...settings }, usual);
  assert.deepEqual(
    { ...imports, ...usual.imports, hono: `npm:hono@${dependencies.hono}` },
    imports,
  );
  const honoIn = (name) => fs.readFileSync(ROOT + name, "utf8").match(/"hono@([\d.]+)"/)[1];
  assert.equal(new Set(["deno.lock", "deno.full.lock", "bun.lock"].map(honoIn)).size, 1);
});

test("deno publish would take it", () => {
  const flags = ["publish", "--dry-run", "--allow-dirty"];
  assert.doesNotThrow(() => run(EXECUTABLES.deno, flags, { cwd: ROOT }));
});

test("the binary serves, has a version, and ignores its folder's .env and bunfig.toml", async () => {
  using folder = scratchFolder();
  const command = [buildBinary(process.arch, folder.file("camring"))], cwd = folder.path;
  fs.writeFileSync(folder.file("bunfig.toml"), 'preload = ["./spoil.js"]');
  fs.writeFileSync(folder.file("spoil.js"), "process.exit(7)");
  // Reading a file moves its access time, if that is older than its last change.
  fs.writeFileSync(folder.file(".env"), "A=1\n");
  const wasRead = () => fs.statSync(folder.file(".env")).atimeMs > 1000;
  fs.utimesSync(folder.file(".env"), 1, 2);
  assert.match(
    `${(await finish([...command, "--version"], { cwd })).stdout}`,
    /^camring \d+\.\d+\.\d+\n$/,
  );
  await using server = await serve("-d pattern", { command, cwd });
  assertBars(djpeg((await get(`${server.url}snapshot`)).body));
  await decode(`${server.url}video.mp4`, 3);
  assert.equal(wasRead(), false);
  assert.equal(
    (await finish([EXECUTABLES.bun, "-e", "0"], { cwd })).status,
    7,
    "Bun itself reads it",
  );
});

testWith("systemd")("the units are sound, hardened, and alike but for their flags", () => {
  using folder = scratchFolder();
  const read = (name) => fs.readFileSync(`${ROOT}deploy/${name}`, "utf8");
  for (const name of ["camring.service", "camring@.service", "camring.socket"]) {
    // It checks that the program exists.
    const text = read(name).replace("/usr/local/bin/camring", `${ROOT}bin/camring`);
    fs.writeFileSync(folder.file(name), text);
    assert.equal(`${run("sh", ["-c", 'systemd-analyze verify "$0" 2>&1', folder.file(name)])}`, "");
  }
  const unit = folder.file("camring.service");
  run("systemd-analyze", ["security", "--offline=true", "--threshold=20", unit]);
  const shared = (name) => read(name).replace(/^(#|Description|Environment).*\n/gm, "");
  assert.equal(shared("camring@.service"), shared("camring.service"));
});

// camring as its users get it: from a tarball, from git, and as one binary.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { buildBinary } from "../../scripts/binary.ts";
import { finish, serve } from "../support/cli.ts";
import { get } from "../support/http.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { ROOT, run, scratchFolder, testWith } from "../support/tools.ts";
import { decode } from "../support/video.ts";

const test = testWith("npm", "git", "libjpeg-turbo-progs", "ffmpeg", "libx264-dev");
const EXECUTABLES = { deno: process.execPath, bun: process.env.CAMRING_BUN };

const PROGRAM = `import { Camera, convert, type Frame } from "camring";
import { previewApp } from "camring/server";

const camera = await Camera.open({ device: "pattern", width: 320, height: 240 });
const frame: Frame = await camera.nextFrame();
// @ts-expect-error: the types are real, not any.
const _: string = convert(frame, "RGBA").width;
const stream = (await previewApp(camera).request("/stream")).body!.getReader();
for (let n = 0; n < 4; n++) console.log(new TextDecoder().decode((await stream.read()).value!.slice(0, 20)));
await camera.close();
`;

/** The files as they are now, committed or not, as a repository of their own. */
function repositoryIn(folder) {
  const listed = run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
  });
  for (const name of `${listed}`.split("\0").filter((name) => name && fs.existsSync(ROOT + name))) {
    fs.mkdirSync(dirname(`${folder}/${name}`), { recursive: true });
    fs.copyFileSync(ROOT + name, `${folder}/${name}`);
  }
  const git = (words) => run("git", words.split(" "), { cwd: folder });
  git("init -q");
  git("add -A");
  git("-c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm copy");
  return folder;
}

const SOURCES = {
  "a tarball"(repository) {
    run("npm", ["install", "--ignore-scripts"], { cwd: repository });
    const name = `${run("npm", ["pack", "--silent"], { cwd: repository })}`.trim();
    return `${repository}/${name}`;
  },
  "a git URL": (repository) => `git+file://${repository}`,
};

for (const [source, specifierOf] of Object.entries(SOURCES)) {
  test(`from ${source}, a program type-checks and streams on both, and the command runs`, async () => {
    using folder = scratchFolder();
    const specifier = specifierOf(repositoryIn(folder.file("source"))), cwd = folder.file("user");
    fs.mkdirSync(cwd);
    fs.writeFileSync(`${cwd}/package.json`, '{ "type": "module" }');
    fs.writeFileSync(`${cwd}/main.ts`, PROGRAM);
    run("npm", ["install", specifier], { cwd });

    run(EXECUTABLES.deno, ["check", "main.ts"], { cwd });
    const tsc =
      "--noEmit --strict --target esnext --module preserve --customConditions bun main.ts";
    run(EXECUTABLES.bun, [`${ROOT}node_modules/typescript/lib/tsc.js`, ...tsc.split(" ")], { cwd });

    for (const [runtime, executable] of Object.entries(EXECUTABLES)) {
      const permissions = runtime === "deno" ? ["--allow-ffi", "--allow-read"] : [];
      const { status, stdout, stderr } = await finish([
        executable,
        "run",
        ...permissions,
        "main.ts",
      ], { cwd });
      assert.equal(status, 0, stderr);
      assert.equal(`${stdout}`, `--boundarydonotcross\n${"Content-Type: image/\n".repeat(3)}`);

      const command = [`${cwd}/node_modules/.bin/camring`], env = { CAMRING_RUNTIME: executable };
      await using server = await serve("-d pattern", { command, cwd, env });
      assertBars(djpeg((await get(`${server.url}snapshot`)).body), runtime);
      assert.match((await get(server.url)).text, /function playVideo[^]*function showControls/);
      await decode(`${server.url}video.mp4`, 3);
    }

    const onNode = 'const { Camera } = await import("camring"); await Camera.open();';
    const { stderr } = await finish(["node", "--input-type=module", "-e", onNode], { cwd });
    assert.match(stderr, /Error: camring needs the FFI of Deno or Bun/);
  });
}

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

testWith("systemd")("the service unit is sound, and hardened", () => {
  using folder = scratchFolder();
  const unit = folder.file("camring.service");
  const text = fs.readFileSync(`${ROOT}deploy/camring.service`, "utf8");
  // It checks that the program exists.
  fs.writeFileSync(unit, text.replace("/usr/local/bin/camring", `${ROOT}bin/camring`));
  assert.equal(`${run("sh", ["-c", 'systemd-analyze verify "$0" 2>&1', unit])}`, "");
  run("systemd-analyze", ["security", "--offline=true", "--threshold=20", unit]);
});

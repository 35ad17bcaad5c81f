// On emulated boards, `deno run` and the binary capture from vivid.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { BOARDS, denoNpmCache, runOnBoard } from "../harness/arm64_guest.ts";
import { buildBinary } from "../../scripts/binary.ts";
import { quoted } from "../harness/qemu.ts";
import { denoFor } from "../../scripts/npm_tools.ts";
import { LONG } from "../support/drivers.ts";
import { assertBars, assertWithin, barColors, BARS, djpeg } from "../support/pictures.ts";
import { ROOT, run, scratchFolder, testWith } from "../support/tools.ts";

const DENO = "/deno run --cached-only --allow-ffi --allow-net --allow-read /app/lib/cli/main.ts";

/** Each run: its root, its command, and the encoder that it is to name. */
const RUNS = {
  "deno-builtin": ["full", DENO, /by the built-in/],
  "binary-builtin": ["bare", "/camring", /by the built-in/],
  ...LONG && {
    "deno-turbo": ["full", `${DENO} -c turbo`, /by libjpeg-turbo/],
    "binary-turbo": ["full", "/camring -c turbo", /by libjpeg-turbo/],
  },
};

const FLAGS = "-d /dev/video0 -r 320x180 -m YUYV -f 5 -w 1 --always-on --device-timeout 60 " +
  "--allow-control --control osd_text_mode=2 --control horizontal_flip=0";

// Each run saves a picture, mirrors the camera through its control, and saves another.
const TRY = `
picture() {
  for try in $(seq 200); do
    kill -0 $server || return
    wget -qS -O $1 http://127.0.0.1:8080/snapshot 2> /headers
    grep -qi 'online: true' /headers && return
    sleep 1
  done
}
attempt() {
  name=$1; shift
  HOME=/tmp DENO_DIR=/cache DENO_NO_UPDATE_CHECK=1 chroot "$@" ${FLAGS} 2> /out/$name.log &
  server=$!
  picture /out/$name.jpg
  grep -A 5 /dev/video0 /proc/$server/smaps > /out/$name.maps
  { printf 'PUT /controls HTTP/1.0\\r\\nHost: localhost\\r\\nContent-Type: application/json\\r\\n'
    printf 'Content-Length: 21\\r\\n\\r\\n{"horizontal_flip":1}'
    for try in $(seq 300); do [ -s /out/$name.answer ] || sleep 0.2; done
  } | nc 127.0.0.1 8080 > /out/$name.answer
  for try in $(seq 30); do
    picture /out/$name-mirrored.jpg
    cmp -s /out/$name.jpg /out/$name-mirrored.jpg || break
    sleep 0.3
  done
  kill $server
  wait $server
  echo "exit $?" >> /out/$name.log
}
`;

const test = testWith("qemu-system-arm", "cpio", "kmod", "xz-utils", "libjpeg-turbo-progs");

for (const board of LONG ? Object.keys(BOARDS) : ["pi5"]) {
  const { cpu, pageKiB } = BOARDS[board];
  test(`${cpu} with ${pageKiB} KiB pages captures, sets a control and serves true colours`, async () => {
    using out = scratchFolder();
    run(process.execPath, ["install", "--quiet", "--entrypoint", "lib/cli/main.ts"], { cwd: ROOT });
    const binary = quoted(buildBinary("arm64"));
    const script = [
      TRY,
      `root bare; show bare ${binary} /camring`,
      `root full; show full ${binary} /camring; show full ${quoted(denoFor("arm64"))} /deno`,
      `show full ${quoted(ROOT)} /app; show full ${quoted(denoNpmCache())} /cache/npm`,
      ...Object.entries(RUNS).map(([name, [root, command]]) =>
        `attempt ${name} /${root} ${command}`
      ),
    ].join("\n");
    await runOnBoard(board, script, { out: out.path, seconds: 800 });

    const text = (name) => existsSync(out.file(name)) ? readFileSync(out.file(name), "utf8") : "";
    for (const [name, [, , encoder]] of Object.entries(RUNS)) {
      const log = `${name}: ${text(`${name}.log`)}${text("log")}`;
      assert.match(log, encoder);
      assert.match(log, /^exit 0$/m);
      assert.match(text(`${name}.maps`), new RegExp(`KernelPageSize: +${pageKiB} kB`));
      assert.match(text(`${name}.answer`), /^HTTP\S+ 200/);
      const picture = (ending) => djpeg(readFileSync(out.file(name + ending)));
      assertBars(picture(".jpg"), log);
      assertWithin(barColors(picture("-mirrored.jpg")).flat(), BARS.toReversed().flat(), 4, log);
    }
  });
}

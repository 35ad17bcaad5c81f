// The tests on real drivers: in one boot of each guest, or on this machine's own.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { camringCommand } from "../support/cli.ts";
import { NODES } from "../support/drivers.ts";
import { freePort } from "../support/ports.ts";
import { sleep } from "../support/tools.ts";
import { MODULE_OPTIONS } from "./driver_guest.ts";
import { runInGuest } from "./x64_guest.ts";
import { underWay } from "./progress.ts";
import { quoted } from "./qemu.ts";
import {
  filesFor,
  record,
  resultsOf,
  runTests,
  RUNTIMES,
  tally,
  testCommand,
  testFiles,
} from "./report.ts";

const line = (words) => words.map(quoted).join(" ");

export async function runOnHostDrivers(out, seconds) {
  if (!Object.entries(NODES).every(([name, path]) => path || name === "guest")) {
    const loads = Object.entries(MODULE_OPTIONS).map((pair) => `sudo modprobe ${pair.join(" ")}`);
    tally.skipped.push(`tests whose nodes are missing; mend it with: ${loads.join(" && ")}`);
  }
  for (const runtime of RUNTIMES) {
    await runTests(runtime, "tests/driver", testFiles("tests/driver"), out, { seconds });
  }
}

/** What Deno runs in the short form. The rest tries camring's logic, or the binary, on Bun. */
const ON_DENO = {
  "tests/driver": ["capture", "device", "loopback"],
  "tests/webcam": ["uvcvideo", "module"],
};

/** The shell lines that run a folder of tests on each runtime, in a guest. */
const testLines = (tests, runtimes = RUNTIMES) =>
  runtimes.map((runtime) => {
    const command = line(
      testCommand(runtime, filesFor(runtime, tests, ON_DENO[tests]), `/run/out/${runtime}.xml`),
    );
    return `${command} > /run/out/${runtime}.log 2>&1 && touch /run/out/${runtime}.ok`;
  });

const logOf = (out, runtime) =>
  existsSync(`${out}/${runtime}.log`) ? readFileSync(`${out}/${runtime}.log`, "utf8") : "";

/** Shows how far a guest's tests are, until the end of the block. */
function following(tests, out) {
  const stack = new DisposableStack(), progress = stack.use(underWay(tests));
  const look = () => progress.count(RUNTIMES.map((runtime) => logOf(out, runtime)).join("\n"));
  stack.adopt(setInterval(look, 5000), clearInterval);
  return stack;
}

function recordGuest(tests, out, runtimes = RUNTIMES) {
  for (const runtime of runtimes) {
    const [xml, ok] = ["xml", "ok"].map((ending) => `${out}/${runtime}.${ending}`);
    const label = `${tests} on ${runtime}`;
    record(label, [resultsOf(label, xml, logOf(out, runtime), existsSync(ok))]);
  }
}

export async function runWebcamTests({ folder, prelude }, out, seconds) {
  using _ = following("tests/webcam", out);
  const script = [prelude, ...testLines("tests/webcam")].join("\n");
  await runInGuest(folder, script, { out, seconds }).finally(() =>
    recordGuest("tests/webcam", out)
  );
}

/** What runs under systemd is the binary, so one runtime is enough for the tests themselves. */
export async function runSystemdTests({ folder, prelude }, out, seconds) {
  using _ = following("tests/systemd", out);
  const script = [prelude, ...testLines("tests/systemd", ["bun"])].join("\n");
  await runInGuest(folder, script, { out, seconds }).finally(() =>
    recordGuest("tests/systemd", out, ["bun"])
  );
}

/** After the driver tests, the guest serves a vivid camera on each runtime, for a browser here. */
export async function runDriverTests(folder, out, seconds) {
  using _ = following("tests/driver", out);
  const ports = [await freePort(), await freePort()];
  const servers = RUNTIMES.map((runtime, at) => {
    const device = `/dev/$(cd /sys/class/video4linux; dirname $(grep -l 00${at}-vid-cap */name))`;
    const flags = `-s 0.0.0.0 -p ${ports[at]} -r 320x180 -f 5 -i 0 --allow-control`;
    return `${line(camringCommand(runtime))} -d ${device} ${flags} &`;
  });
  const wait = "touch /run/out/serving; until [ -e /run/out/done ]; do sleep 0.5; done";
  let over = false;
  const script = [...testLines("tests/driver"), ...servers, wait].join("\n");
  const guest = runInGuest(folder, script, { out, ports, seconds })
    .finally(() => over = true);
  guest.catch(() => {});
  while (!over && !existsSync(`${out}/serving`)) await sleep(200);

  recordGuest("tests/driver", out);
  const env = { CAMRING_GUEST_PORTS: ports.join() };
  if (!over) {
    await runTests("deno", "tests/guest", testFiles("tests/guest"), out, { seconds: 240, env });
  }
  writeFileSync(`${out}/done`, "");
  await guest;
}

export const wantsHostDrivers = () => process.env.CAMRING_DRIVERS === "host";

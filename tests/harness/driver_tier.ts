// The tests on real drivers: in one boot of the guest, or on this machine's own.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { camringCommand } from "../support/cli.ts";
import { NODES } from "../support/drivers.ts";
import { freePort } from "../support/ports.ts";
import { sleep } from "../support/tools.ts";
import { buildBinary } from "../../scripts/binary.ts";
import { MODULE_OPTIONS, runInDriverGuest } from "./driver_guest.ts";
import { quoted } from "./qemu.ts";
import { record, runTests, RUNTIMES, tally, testCommand } from "./report.ts";

const line = (words) => words.map(quoted).join(" ");

export async function runOnHostDrivers(out, seconds) {
  if (!Object.entries(NODES).every(([name, path]) => path || name === "guest")) {
    const loads = Object.entries(MODULE_OPTIONS).map((pair) => `sudo modprobe ${pair.join(" ")}`);
    tally.skipped.push(`tests whose nodes are missing; mend it with: ${loads.join(" && ")}`);
  }
  for (const runtime of RUNTIMES) await runTests(runtime, "tests/driver", out, { seconds });
}

/** After the driver tests, the guest serves a vivid camera on each runtime, for a browser here. */
export async function runInGuest(out, seconds) {
  buildBinary("x64");
  const ports = [await freePort(), await freePort()];
  const tests = RUNTIMES.map((runtime) => {
    const command = line(testCommand(runtime, "tests/driver", `/run/out/${runtime}.xml`));
    return `${command} > /run/out/${runtime}.log 2>&1 && touch /run/out/${runtime}.ok`;
  });
  const servers = RUNTIMES.map((runtime, at) => {
    const device = `/dev/$(cd /sys/class/video4linux; dirname $(grep -l 00${at}-vid-cap */name))`;
    const flags = `-s 0.0.0.0 -p ${ports[at]} -r 320x180 -f 5 -i 0 --allow-control`;
    return `${line(camringCommand(runtime))} -d ${device} ${flags} &`;
  });
  const wait = "touch /run/out/serving; until [ -e /run/out/done ]; do sleep 0.5; done";
  let over = false;
  const guest = runInDriverGuest([...tests, ...servers, wait].join("\n"), { out, ports, seconds })
    .finally(() => over = true);
  guest.catch(() => {});
  while (!over && !existsSync(`${out}/serving`)) await sleep(200);

  for (const runtime of RUNTIMES) {
    const [xml, log, ok] = ["xml", "log", "ok"].map((ending) => `${out}/${runtime}.${ending}`);
    const text = existsSync(log) ? readFileSync(log, "utf8") : "";
    record(`tests/driver on ${runtime}`, xml, text, existsSync(ok));
  }
  const env = { CAMRING_GUEST_PORTS: ports.join() };
  if (!over) await runTests("deno", "tests/guest", out, { seconds: 240, env });
  writeFileSync(`${out}/done`, "");
  await guest;
}

export const wantsHostDrivers = () => process.env.CAMRING_DRIVERS === "host";

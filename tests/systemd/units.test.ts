// The units of deploy/ under the real systemd, installed by the manual's own commands.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { get, inState, result, source } from "../support/http.ts";
import { blockOf } from "../support/manual.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { childrenOf, isRunning } from "../support/process_stats.ts";
import { ROOT, run, until } from "../support/tools.ts";
import { webcam } from "../support/webcam.ts";

const FOLDER = "/run/tmp/copied";
const server = { url: "http://127.0.0.1:8080/" };

const shell = (script) => `${run("sh", ["-ec", `sudo() { "$@"; }\n${script}`], { cwd: FOLDER })}`;
const journal = () => shell("journalctl -u 'camring*' -o cat");

async function assertServesBars({ url }, init) {
  const { body } = await until("a live snapshot", async () => {
    const answer = await get(`${url}snapshot`, init);
    return answer.headers.get("X-UStreamer-Online") === "true" && answer;
  }, 180);
  assertBars(djpeg(body));
}

function plugWebcam() {
  shell("modprobe -a vhci-hcd uvcvideo");
  webcam("plug");
}

/** A test that begins as a machine does at boot: with no video driver loaded, and no service. */
function bootTest(name, body) {
  test(name, { skip: !process.env.CAMRING_SYSTEMD }, async () => {
    if (!fs.existsSync(FOLDER)) {
      fs.cpSync(`${ROOT}deploy`, FOLDER, { recursive: true });
      fs.symlinkSync(`${ROOT}dist/camring-linux-x64`, `${FOLDER}/camring-linux-arm64`);
    }
    assert.doesNotMatch(fs.readFileSync("/proc/devices", "utf8"), /video4linux|media/);
    try {
      await body();
    } catch (error) {
      console.log(error, journal()); // The clean-up below could fail too, and hide this error.
      throw error;
    } finally {
      shell("systemctl stop camring.socket 'camring*.service' || true");
      shell("rm -rf /etc/default/camring* /etc/systemd/system/camring.service.d");
      webcam("unplug");
      await until("the drivers to be unloaded", () => {
        shell("rmmod $(grep -oE '^(vimc|uvc|video|v4l2|mc )\\w*' /proc/modules) || true");
        return !/video4linux|media/.test(fs.readFileSync("/proc/devices", "utf8"));
      });
    }
  });
}

bootTest(
  "the service takes a camera module that comes late, and ends its child",
  async () => {
    // vimc is slow under emulation.
    fs.writeFileSync(
      "/etc/default/camring",
      "CAMRING_FLAGS=-r 320x240 -f 2 --device-timeout 60 --idle-timeout 1\n",
    );
    shell(blockOf("raspberry-pi.md", "systemctl enable --now camring"));
    assert.equal((await source(server)).device, "pattern");
    shell("modprobe vimc");
    await until("the module", async () => {
      await get(`${server.url}snapshot`); // An idle test pattern looks for no camera.
      return (await source(server)).device === "module:0";
    }, 180);
    await assertServesBars(server);

    // Only root and the camera's group reach its controls. A second libcamera finds no busy vimc.
    await inState(server, "idle");
    const brightness = async () => (await result(`${server.url}controls`))[0].value;
    const [socket] = fs.readFileSync("/proc/net/unix", "utf8").match(/(?<= @)camring-module\S+/);
    const sendAs = (groups, value) =>
      shell(`echo '{"brightness":${value}}' | setpriv --reuid 4000 --regid 4000 ${groups} \\
        socat -u - ABSTRACT-CONNECT:${socket},type=5 || true`);
    shell("/usr/local/bin/camring controls -d module brightness=20");
    sendAs("--clear-groups", 30);
    assert.equal(await brightness(), 20);
    sendAs("--groups video", 40);
    await until("the group's value", async () => await brightness() === 40);

    const main = Number(shell("systemctl show -P MainPID camring"));
    assert.notEqual(fs.statSync(`/proc/${main}/status`).uid, 0);
    const [child] = childrenOf(main);
    shell("systemctl stop camring");
    assert.equal(shell("systemctl show -P Result camring"), "success\n");
    assert.equal(isRunning(child), false);
  },
);

bootTest("an instance takes a webcam that comes late, with no restart", async () => {
  shell("install -m 644 camring@.service /etc/systemd/system/");
  shell(blockOf("deploy.md", "camring@door").replace("/dev/video2", "/dev/video0"));
  const door = { url: "http://127.0.0.1:8081/" };
  await inState(door, "lost");
  plugWebcam();
  await assertServesBars(door);
  assert.equal(shell("systemctl show -P NRestarts camring@door"), "0\n");
});

bootTest("a unit that loads no videodev is told of its device policy", async () => {
  shell(
    `sed 's/modprobe@videodev.service//' camring.service > /etc/systemd/system/camring-old.service
    echo 'CAMRING_FLAGS=-d /dev/video0' > /etc/default/camring
    systemctl start camring-old`,
  );
  plugWebcam();
  await until(
    "the reason",
    async () => /device policy.*modprobe@videodev/.test((await source(server)).reason),
  );
});

bootTest("the password comes as a credential, and the socket starts the service", async () => {
  fs.writeFileSync("/etc/camring.passwd", "secret\n", { mode: 0o600 });
  fs.writeFileSync("/etc/default/camring", "CAMRING_FLAGS=-d pattern -r 320x240 --systemd\n");
  fs.mkdirSync("/etc/systemd/system/camring.service.d");
  const override = "/etc/systemd/system/camring.service.d/override.conf";
  fs.writeFileSync(override, blockOf("deploy.md", "LoadCredential"));
  shell(`install -m 644 camring.socket /etc/systemd/system/
    systemctl daemon-reload
    systemctl start camring.socket`);
  assert.equal((await get(`${server.url}snapshot`)).status, 401);
  await assertServesBars(server, { headers: { Authorization: `Basic ${btoa("pi:secret")}` } });
});

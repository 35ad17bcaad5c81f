// The command's flags, and what it says of a mistake.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Flags } from "../../lib/cli/flags.ts";
import { refusalOf } from "../support/in_process.ts";
import { ROOT } from "../support/tools.ts";

test("each mistake gets one clear line and its exit status", async () => {
  for (
    const [args, status, message] of [
      ["--nope", 2, /Unknown flag --nope/],
      ["--constructor", 2, /Unknown flag/],
      ["/dev/video0", 2, /Unexpected argument .* after -d/],
      ["-p", 2, /-p needs a value/],
      ["-d --port 1", 2, /-d needs a value/],
      ["-p 65536", 2, /--port cannot be "65536".* 0 to 65535/],
      ["-q 8.5", 2, /--quality .* whole number/],
      ["-r 640", 2, /such as 1280x720/],
      ["-r 99999x1", 2, /16384/],
      ["-m HEVC", 2, /Unknown pixel format "HEVC"/],
      ["-b 33", 2, /--buffers/],
      ["--idle-timeout 0", 2, /--idle-timeout .* from 0.1/],
      ["-d - -m YUYV", 2, /do not tell their size/],
      ["-d - -m YUYV -r 64x48 --stride 100", 2, /needs a stride from 128/],
      ["-d pattern --stride 100", 2, /Only raw frames from a pipe/],
      ["--camera a=- --camera b=-", 2, /Only one camera can read/],
      ["info -d -", 1, /A pipe has no formats/],
      ["controls -d pattern gain=1,hue=2", 1, /pattern has no control "gain"/],
      ["--rotate 45", 2, /0, 90, 180 or 270/],
      ["--allow-control=no", 2, /takes no value/],
      ["--control brightness", 2, /NAME=VALUE/],
      ["--camera a/b=pattern", 2, /cannot be named/],
      ["--camera a=pattern --camera a=pattern", 2, /Two cameras are named a/],
      ["-d pattern --camera-flags door=-q5", 2, /"door", which no --camera names. Use default/],
      ["-S", 2, /--systemd needs a .socket unit/],
      ["--passwd x", 2, /needs --user/],
      ["--tls-cert x", 2, /needs --tls-key/],
      ["--allow-origin nowhere", 2, /--allow-origin/],
      ["--contrast auto", 2, /whole number or default/],
      ["--h264-sink x", 2, /--h264-sink asks for shared-memory sinks/],
      ["--sink=x", 2, /--sink asks for shared-memory sinks/],
      ["--gpio-prog-running 1", 2, /GPIO/],
      ["list -p 1", 2, /no flag of "camring list"/],
      ["snapshot -d pattern", 2, /needs --output/],
      ["snapshot -d pattern -o x.gif", 2, /\.jpg, \.png or \.ppm/],
      ["snapshot -d pattern -o /no/such/x.jpg", 1, /Cannot write .* no such file/],
      ["info -d /dev/video-none", 1, /video-none is not there/],
      ["controls -d /dev/video-none", 1, /video-none is not there/],
      ["-d /dev/null", 1, /is no V4L2 device/],
      [`-d ${ROOT}deno.json`, 1, /is no V4L2 device|may not be opened/],
      ["-d pattern -m MJPEG", 1, /does not offer the format MJPG. It has YU12/],
      ["-d pattern --static /no/such", 1, /no folder/],
      ["--user a --passwd-file /no/such", 1, /Cannot read \/no\/such/],
    ]
  ) {
    const refusal = await refusalOf(args);
    assert.match(refusal.message, message);
    assert.doesNotMatch(refusal.message, /\n/);
    assert.equal(refusal.status, status, args);
  }
});

test("flags take every spelling, and the last value wins", () => {
  const flags = new Flags("-q 1 --quality=2 -q3 --hue -20 -r 64X48 --range FULL -nl".split(" "));
  assert.equal(flags.integer("quality", 1, 100), 3);
  assert.equal(flags.text("hue"), "-20");
  assert.deepEqual(flags.size("resolution"), { width: 64, height: 48 });
  assert.equal(flags.choice("range", ["limited", "full"]), "full");
  assert.ok(flags.has("persistent") && flags.has("slowdown"));
  assert.equal(new Flags(["-d", "list"]).command, "serve");
  assert.equal(new Flags(["--json", "LIST"]).command, "list");
});

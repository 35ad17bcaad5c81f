// Real players and recorders read RTSP. Bun's run has the binary.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { deployedCommands, finish, start } from "../support/cli.ts";
import { playInVlc } from "../support/clips.ts";
import { inState, result } from "../support/http.ts";
import { blockOf } from "../support/manual.ts";
import { assertBars, parsePpm } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { recordingTest as test, serveRtsp, withLogin } from "../support/rtsp.ts";
import { ffmpeg, scratchFolder, until } from "../support/tools.ts";
import { clip } from "../support/video.ts";

const PASSWORD = "s3cr3t-p@ss";
const GUARDED = `-d pattern -r 640x480 -f 15 --user pi --passwd ${PASSWORD}`;
const words = (text) => text.trim().split(/\s+/);
const TO_PPM = words(
  "-vf scale=flags=accurate_rnd+full_chroma_int -frames:v 1 -c:v ppm -f image2pipe -",
);

/** Each gives the picture that it shows of a URL, if it shows one, and what it says. */
const PLAYERS = {
  async "FFmpeg, over UDP,"(url) {
    const { stdout, stderr } = await finish([
      ...words("ffmpeg -v error -rtsp_transport udp -analyzeduration 100000 -i"),
      url,
      ...TO_PPM,
    ]);
    return { picture: stdout.length > 0 && parsePpm(stdout), log: stderr };
  },

  async "GStreamer, over UDP,"(url) {
    using folder = scratchFolder();
    const { stderr } = await finish([
      ...["gst-launch-1.0", "rtspsrc", `location=${url}`, "latency=200", "protocols=udp"],
      ...words("! rtph264depay ! avdec_h264 ! videoconvert ! video/x-raw,format=RGB,width=320"),
      ...words(`! identity eos-after=3 ! filesink location=${folder.file("rgb")}`),
    ]);
    const data = existsSync(folder.file("rgb"))
      ? readFileSync(folder.file("rgb"))
      : Buffer.alloc(0);
    const ppm = Buffer.concat([Buffer.from("P6\n320 240\n255\n"), data.subarray(0, 3 * 320 * 240)]);
    return { picture: data.length > 0 && parsePpm(ppm), log: stderr };
  },

  async VLC(url) {
    const { y4m, log } = await playInVlc(url, "--run-time=3", "--network-caching=500");
    return { picture: y4m.length > 0 && parsePpm(ffmpeg(["-i", "-", ...TO_PPM], y4m)), log };
  },
};

for (const [name, play] of Object.entries(PLAYERS)) {
  test(`${name} plays in the right colours and width with the password, and not without`, async () => {
    await using server = await serveRtsp(GUARDED);
    const { picture, log } = await play(
      withLogin(`${server.rtspUrl}cameras/default/?width=320`, "pi", PASSWORD),
    );
    assert.ok(picture, log);
    assert.equal(picture.width, 320);
    assertBars(picture, name, 6);
    for (const url of [server.rtspUrl, withLogin(server.rtspUrl, "pi", "wrong")]) {
      const refused = await play(url);
      assert.equal(refused.picture, false);
      assert.match(refused.log, /401|Unauthorized|authentication failed/i);
    }
  });
}

const COMMANDS = deployedCommands();

for (const [name, command] of Object.entries(COMMANDS)) {
  test(`on ${name}, FFmpeg plays on through a lost camera and a new size`, async () => {
    using folder = replayFolder();
    const camera = folder.camera({ ...barsCamera("YUYV"), live: 1, fps: 15 });
    await using server = await serveRtsp(`-d ${camera.path}`, { command, env: folder.env });
    await using player = start([
      ...words("ffmpeg -nostats -v info -threads 1 -rtsp_transport tcp -analyzeduration 100000 -i"),
      ...[
        server.rtspUrl,
        ...words("-vf showinfo -fps_mode passthrough -enc_time_base 1/90000 -f null -"),
      ],
    ]);
    await player.says(/s:320x240 .* mean:\[9\d /);
    camera.unplug();
    await inState(server, "lost");
    await player.says(/s:320x240 .* mean:\[[1-5]\d /);
    folder.camera({ ...barsCamera("YUYV", { width: 480, height: 270 }), fps: 15 });
    await player.says(/s:480x270 .* mean:\[9\d /);
    assert.doesNotMatch(player.stderr, /error|monoton|missed|corrupt/i);
    assert.equal((await result(`${server.url}state`)).rtsp.clients, 1);
  });
}

/** What Home Assistant's stream component does with a camera. */
const PYAV = `
import av, sys
options = {"rtsp_flags": "prefer_tcp", "stimeout": "5000000"}
container = av.open(sys.argv[1], options=options, timeout=30)
times = []
for packet in container.demux(container.streams.video[0]):
    if packet.dts is not None:
        times.append(packet.dts)
    if len(times) == 30:
        break
print(container.streams.video[0].codec_context.width, times == sorted(set(times)))
`;

/** Frigate's default arguments for a camera, and those for its recordings. */
const FRIGATE_INPUT =
  `-avoid_negative_ts make_zero -fflags +genpts+discardcorrupt -rtsp_transport tcp
  -timeout 10000000 -use_wallclock_as_timestamps 1`;
const FRIGATE_RECORD =
  "-f segment -segment_time 10 -segment_format mp4 -reset_timestamps 1 -c copy -an";

test("the manual's URL plays with Frigate's arguments, and in PyAV as Home Assistant uses it", async () => {
  await using _server = await serveRtsp(`${GUARDED} --rtsp-port 8554`);
  const url = /rtsp:\S+/.exec(blockOf("recording.md", "Frigate's"))[0]
    .replace("pi.local", "127.0.0.1").replace("PASSWORD", encodeURIComponent(PASSWORD));
  using folder = scratchFolder();
  const [frigate, pyav] = await Promise.all([
    finish(
      words(
        `ffmpeg -v error ${FRIGATE_INPUT} -i ${url} -frames:v 30 ${FRIGATE_RECORD} ${
          folder.file("%d.mp4")
        }`,
      ),
    ),
    finish(["/usr/bin/python3", "-c", PYAV, url]),
  ]);
  assert.deepEqual([frigate.status, frigate.stderr, `${pyav.stdout}`], [0, "", "640 True\n"]);
  assertBars(parsePpm(ffmpeg(["-i", folder.file("0.mp4"), ...TO_PPM])), "the recording", 6);
});

const MINUTES = process.env.CAMRING_LONG ? 60 : 10;

test(`over ${MINUTES} minutes' frames, FFmpeg's memory stays flat on RTSP, and grows on MP4`, async () => {
  const BATCH = 300, batch = clip(BATCH, "-qp 51 -g 30", "32x32");
  await using server = await serveRtsp("-d - -m H264", { input: null });
  const recorderOf = (...source) =>
    start([
      ...words("ffmpeg -v error -nostdin -probesize 32 -analyzeduration 0"),
      ...[...source, ...words("-c copy -f framecrc -")],
    ]);
  server.child.stdin.write(batch);
  await using rtsp = recorderOf("-rtsp_transport", "tcp", "-i", server.rtspUrl);
  await using mp4 = recorderOf("-i", `${server.url}video.mp4`);
  const counts = [0, 0];
  const progress = new EventTarget();
  [rtsp, mp4].forEach(({ child }, at) =>
    child.stdout.on("data", (lines) => {
      counts[at] += `${lines}`.split("\n").length - 1;
      progress.dispatchEvent(new Event("frames"));
    })
  );
  await until("both", async () => (await result(`${server.url}state`)).h264.clients === 2);

  /** Each batch waits for the one before, so that no reader falls behind and skips. */
  async function memoryAfter(frames) {
    while (Math.min(...counts) < frames) {
      assert.deepEqual(
        [rtsp.child.exitCode, mp4.child.exitCode],
        [null, null],
        rtsp.stderr + mp4.stderr,
      );
      const goal = Math.min(...counts) + BATCH / 2, signal = AbortSignal.timeout(2000);
      server.child.stdin.write(batch);
      while (Math.min(...counts) < goal && !signal.aborted) {
        await once(progress, "frames", { signal }).catch(() => {});
      }
    }
    return [rtsp, mp4].map(({ child }) => holdings(child.pid).memory);
  }
  const before = await memoryAfter(3000), after = await memoryAfter(3000 + 30 * 60 * MINUTES);
  const [onRtsp, onMp4] = after.map((mib, at) => mib - before[at]);
  assert.ok(
    onRtsp < 0.5 && onMp4 > MINUTES / 8,
    `It grew by ${onRtsp} MiB on RTSP, and ${onMp4} on MP4`,
  );
});

// What FFmpeg and OpenCV take for the work of a kernel.
import { writeFileSync } from "node:fs";
import { finish } from "../support/cli.ts";
import { photograph } from "../support/pictures.ts";
import { scratchFolder } from "../support/tools.ts";

export async function swscaleMs() {
  using folder = scratchFolder();
  writeFileSync(folder.file("frame"), photograph(1920, 1080, "nv12"));
  const cpuMs = async (pixFmt) => {
    const { stderr } = await finish(
      `ffmpeg -benchmark -filter_threads 1 -stream_loop 99 -f rawvideo -pix_fmt nv12 -s 1920x1080
        -i ${folder.file("frame")} -sws_flags accurate_rnd+full_chroma_int -pix_fmt ${pixFmt}
        -f null -`.split(/\s+/),
    );
    return 10 * /utime=([\d.]+)/.exec(stderr)[1];
  };
  return await cpuMs("rgba") - await cpuMs("nv12");
}

/** The work of tests/bench/tensor.ts, as OpenCV's users write it. */
export const OPENCV_TENSOR = `
import cv2, json, numpy, statistics, sys, time
cv2.setNumThreads(1)
frame = numpy.frombuffer(sys.stdin.buffer.read(), numpy.uint8).reshape(720, 1280, 2)
times = []
for turn in range(400):
    begun = time.perf_counter()
    rgb = cv2.cvtColor(frame, cv2.COLOR_YUV2RGB_YUYV)
    small = cv2.resize(rgb, (640, 360))
    boxed = cv2.copyMakeBorder(small, 140, 140, 0, 0, cv2.BORDER_CONSTANT, value=(114, 114, 114))
    blob = cv2.dnn.blobFromImage(boxed, 1 / 255)
    times.append(1000 * (time.perf_counter() - begun))
ms = statistics.median(times[200:])
print(json.dumps({"ms": ms, "msWithoutInto": ms}))
`;

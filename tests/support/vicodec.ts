// The kernel's virtual encoder, which has a real driver's queues.
import { Buffer } from "node:buffer";
import { V4L2 } from "../../ffi/v4l2.ts";
import { M2mEncoder } from "../../lib/v4l2/m2m_encoder.ts";
import { which } from "./packages.ts";
import { run } from "./tools.ts";

/** Until the end of the block, there is a vicodec with the single- or the multi-planar API. */
export function loadVicodec(multiplanar) {
  run(which("insmod"), ["/run/vicodec.ko", `multiplanar=${multiplanar}`]);
  return { [Symbol.dispose]: () => void run(which("rmmod"), ["vicodec"]) };
}

/** Encodes pictures with a full pipeline and a key frame every third. `submit` hands one over. */
export function encodeFwht(device, options, pictures, submit) {
  const encoder = new M2mEncoder(device, {
    formats: ["FWHT"],
    fps: 30,
    controls: [[V4L2.CID_MPEG_VIDEO.GOP_SIZE, 3]],
    beginsFrame: () => true,
    hasPicture: () => true,
    ...options,
  });
  const frames = [];
  try {
    pictures.forEach((picture, index) => {
      while (!encoder.isReady) frames.push(...encoder.collect(20));
      submit(encoder, picture, 1000 + 33 * index);
    });
    while (frames.length < pictures.length) frames.push(...encoder.collect(20));
    return Buffer.concat(frames);
  } finally {
    encoder.close();
  }
}

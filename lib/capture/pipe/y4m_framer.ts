import type { Color } from "../../pixel/image.ts";
import type { ImageLayout } from "../../pixel/layout.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { type Framer, rawFramer } from "./framers.ts";
import { WrongInputError, Y4mLines } from "./y4m.ts";

/** Returns a framer for Y4M, whose frames are read straight into their slots. */
export function y4mFramer(ring: RingWriter, color?: Partial<Color>): Framer {
  const lines = new Y4mLines(color);
  /** The framer of the one frame that is being read. */
  let planes: Framer | undefined;
  return {
    isRaw: true,
    room: () => planes?.room() ?? lines.room,
    add(count, onFrame) {
      if (!planes) {
        const layout = lines.add(count);
        planes = layout && planesFramer(ring, layout);
        return;
      }
      planes.add(count, (frame) => {
        planes = undefined;
        onFrame(frame);
      });
    },
    finish: (onFrame) => planes?.finish(onFrame) && "Its last frame was cut short, and was dropped",
    problem: () => undefined,
    close: () => planes?.close(),
  };
}

function planesFramer(ring: RingWriter, layout: ImageLayout): Framer {
  try {
    return rawFramer(ring, layout);
  } catch (error) {
    throw new WrongInputError(`is Y4M that camring cannot take. ${(error as Error).message}`);
  }
}

import type { Color } from "../../pixel/image.ts";
import type { ImageLayout } from "../../pixel/layout.ts";
import { deinterlaced, type FrameMemory, type Framer, rawFramer } from "./framers.ts";
import { WrongInputError, Y4mLines } from "./y4m.ts";

/** Returns a framer for Y4M, whose frames are read straight into their slots. */
export function y4mFramer(memory: FrameMemory, color?: Partial<Color>): Framer {
  const lines = new Y4mLines(color);
  /** The framer of the one frame that is being read. */
  let planes: Framer | undefined;
  let isInterlaced = false;
  return {
    isRaw: true,
    room: () => planes?.room() ?? lines.room,
    add(count, onFrame) {
      if (!planes) {
        const next = lines.add(count);
        planes = next && planesFramer(memory, next.layout);
        isInterlaced = next?.isInterlaced ?? false;
        return;
      }
      planes.add(count, (frame) => {
        planes = undefined;
        onFrame(isInterlaced && typeof frame === "object" ? deinterlaced(memory, frame) : frame);
      });
    },
    finish: (onFrame) => planes?.finish(onFrame) && "Its last frame was cut short, and was dropped",
    problem: () => undefined,
    close: () => planes?.close(),
  };
}

function planesFramer(memory: FrameMemory, layout: ImageLayout): Framer {
  try {
    return rawFramer(memory, layout);
  } catch (error) {
    throw new WrongInputError(`is Y4M that camring cannot take. ${(error as Error).message}`);
  }
}

import { POLL, read, waitFor } from "../../../ffi/descriptor.ts";
import { ERRNO, errnoName } from "../../../ffi/errno.ts";
import { isTerminal, widenPipe } from "../../../ffi/pipe.ts";
import type { CaptureOptions } from "../options.ts";
import type { Outcome, Source } from "../source.ts";
import { FrameQueue } from "./frame_queue.ts";
import type { OnFrame } from "./framers.ts";
import { Input, type InputContext } from "./input.ts";

const NAMES = { name: "Pipe", subject: "The input", cure: "Check the program that writes it" };

/** While frames queue, compressed bytes are read in pieces that hold fewer than the ring has slots. */
const PIECE_BYTES = 8192;

/**
 * Returns a source of frames from another program. The pipe is always read, so that its frames are
 * current when wanted. In a lossless ring they queue.
 */
export function pipeSource(
  options: CaptureOptions,
  resumed: boolean,
  context: InputContext,
): Source {
  const fd = options.pipe!;
  if (isTerminal(fd)) throw new TypeError("The input is a terminal. Pipe frames into it");
  widenPipe(fd);
  const input = new Input(options, NAMES, context);
  const framer = input.newFramer();
  const queue = new FrameQueue(context.ring);
  const isQueueing = context.ring.state.isLossless;
  let dueAt = Infinity;
  /** How the input has ended. Capture ends once the queue is empty too. */
  let ending: Outcome | undefined;
  const mayRead = () => !ending && !queue.isFull;

  function capture(now: number): Outcome {
    let outcome: Outcome = "nothing";
    const flush = () =>
      queue.flush((frame, time) => {
        const taken = input.take(frame, time);
        if (outcome !== "frame") outcome = taken;
      });
    const onFrame: OnFrame = (frame) => {
      queue.add(frame, now);
      flush();
    };
    try {
      if (mayRead()) ending = readSome(onFrame);
    } catch (error) {
      ending = input.refusalFor(error);
    }
    flush();
    dueAt = queue.dueAfter(now);
    // Frames that wait for a reader show that the input is alive.
    return queue.isEmpty ? ending ?? outcome : "frame";
  }

  /** Returns how the input has ended, if it has. */
  function readSome(onFrame: OnFrame): Outcome | undefined {
    if (resumed && input.isRaw) {
      return { end: "The input was given up, as a crash lost its place in it" };
    }
    // A call that is only due to the queue must not wait for a pipe that blocks.
    if (!queue.isEmpty && waitFor(fd, POLL.IN, 0) === 0) return undefined;
    const maxBytes = isQueueing && !framer.isRaw ? PIECE_BYTES : undefined;
    const count = read(fd, framer.room().subarray(0, maxBytes));
    if (count > 0) framer.add(count, onFrame);
    if (count > 0 || count === -ERRNO.EAGAIN) return undefined;
    const how = count === 0 ? "has ended" : `cannot be read (${errnoName(-count)})`;
    return { end: [`${NAMES.subject} ${how}`, framer.finish(onFrame)].filter(Boolean).join(". ") };
  }

  return {
    device: {
      ...input.device,
      get fd() {
        return mayRead() ? fd : -1;
      },
    },
    isUnstoppable: true,
    start(settings) {
      input.start(settings);
      return {
        get mode() {
          return input.mode;
        },
        get dueAt() {
          return dueAt;
        },
        mayPause: false,
        capture,
        timeoutError: () => input.timeoutError(framer),
        stop() {},
      };
    },
  };
}

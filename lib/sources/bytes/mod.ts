import { POLL, read, waitFor } from "../../../ffi/descriptor.ts";
import { ERRNO, errnoName } from "../../../ffi/errno.ts";
import { isTerminal, widenPipe } from "../../../ffi/pipe.ts";
import type { SourceContext } from "../context.ts";
import type { CaptureOptions } from "../options.ts";
import type { Outcome, Source } from "../source.ts";
import { FrameQueue } from "./frame_queue.ts";
import type { OnFrame } from "./framers.ts";
import { Input, LOST_PLACE, PIECE_BYTES, PIPE_NAMES } from "./input.ts";

const STDIN = 0;

/**
 * Returns a source of frames from standard input. That is always read, so that its frames are
 * current when wanted. In a lossless ring they queue.
 */
export function openSource(options: CaptureOptions, context: SourceContext): Source {
  if (isTerminal(STDIN)) throw new TypeError("The input is a terminal. Pipe frames into it");
  widenPipe(STDIN);
  const input = new Input(options, PIPE_NAMES, context);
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
    if (context.resumed && input.isRaw) return LOST_PLACE;
    // A call that is only due to the queue must not wait for a pipe that blocks.
    if (!queue.isEmpty && waitFor(STDIN, POLL.IN, 0) === 0) return undefined;
    const maxBytes = isQueueing && !framer.isRaw ? PIECE_BYTES : undefined;
    const count = read(STDIN, framer.room().subarray(0, maxBytes));
    if (count > 0) framer.add(count, onFrame);
    if (count > 0 || count === -ERRNO.EAGAIN) return undefined;
    const how = count === 0 ? "has ended" : `cannot be read (${errnoName(-count)})`;
    return {
      end: [`${PIPE_NAMES.subject} ${how}`, framer.finish(onFrame)].filter(Boolean).join(". "),
    };
  }

  return {
    device: {
      ...input.device,
      get fd() {
        return mayRead() ? STDIN : -1;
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

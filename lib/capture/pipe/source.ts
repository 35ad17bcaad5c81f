import { read } from "../../../ffi/descriptor.ts";
import { ERRNO, errnoName } from "../../../ffi/errno.ts";
import { isTerminal, widenPipe } from "../../../ffi/pipe.ts";
import type { Outcome, Source } from "../source.ts";
import type { CaptureOptions } from "../types.ts";
import type { OnFrame } from "./framers.ts";
import { Input, type InputContext } from "./input.ts";

const NAMES = { name: "Pipe", subject: "The input", cure: "Check the program that writes it" };

/**
 * Returns a source of frames from another program. The pipe is always read, so that its frames are
 * current when wanted.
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
  let isOver = false;

  function end(...sentences: (string | undefined)[]): Outcome {
    isOver = true;
    return { end: sentences.filter(Boolean).join(". ") };
  }

  function capture(now: number): Outcome {
    try {
      return readSome(now);
    } catch (error) {
      const refusal = input.refusalFor(error);
      isOver = true;
      return refusal;
    }
  }

  function readSome(now: number): Outcome {
    if (resumed && input.isRaw) {
      return end("The input was given up, as a crash lost its place in it");
    }
    let outcome: Outcome = "nothing";
    const onFrame: OnFrame = (frame) => {
      const taken = input.take(frame, now);
      if (outcome !== "frame") outcome = taken;
    };
    const count = read(fd, framer.room());
    if (count > 0) framer.add(count, onFrame);
    if (count > 0 || count === -ERRNO.EAGAIN) return outcome;
    const ending = count === 0 ? "has ended" : `cannot be read (${errnoName(-count)})`;
    return end(`${NAMES.subject} ${ending}`, framer.finish(onFrame));
  }

  return {
    device: {
      ...input.device,
      get fd() {
        return isOver ? -1 : fd;
      },
    },
    isUnstoppable: true,
    start(settings) {
      input.start(settings);
      return {
        get mode() {
          return input.mode;
        },
        dueAt: Infinity,
        mayPause: false,
        capture,
        timeoutError: () => input.timeoutError(framer),
        stop() {},
      };
    },
  };
}

import { close, write } from "../../ffi/descriptor.ts";
import { ERRNO, errnoName } from "../../ffi/errno.ts";
import { createPipe } from "../../ffi/pipe.ts";
import { asBytes } from "../pixel/bytes.ts";

/** Copies a stream into a pipe, which the capture thread reads as it does standard input. */
export class StreamPipe {
  readonly fd: number;
  /** Why the stream failed, if it did. */
  failure?: string;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #copying: Promise<void>;
  #isStopped = false;

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#reader = stream.getReader();
    const { readEnd, writeEnd } = createPipe();
    this.fd = readEnd;
    this.#copying = this.#copy(writeEnd)
      .catch((error) => {
        this.failure = error instanceof Error ? error.message : String(error);
      })
      .finally(() => close(writeEnd));
  }

  /** Cancels the stream. Nothing may read `fd` any more. */
  async close(): Promise<void> {
    this.#isStopped = true;
    this.#reader.cancel().catch(() => {});
    await this.#copying;
    close(this.fd);
  }

  async #copy(fd: number): Promise<void> {
    for (let pausedAt = performance.now();;) {
      const chunk = await this.#reader.read();
      if (chunk.done) return;
      const value = asBytes(chunk.value);
      if (!value) throw new TypeError("its chunks must be Uint8Arrays");
      for (let at = 0; at < value.length && !this.#isStopped;) {
        const count = write(fd, value.subarray(at));
        if (count < 0 && count !== -ERRNO.EAGAIN) throw new Error(errnoName(-count));
        at += Math.max(0, count);
        // A stream that always has more data must not block this thread's event loop.
        if (count >= 0 && performance.now() - pausedAt < 5) continue;
        await new Promise((resolve) => setTimeout(resolve, count < 0 ? 1 : 0));
        pausedAt = performance.now();
      }
    }
  }
}

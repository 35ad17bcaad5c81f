import { DeviceError } from "../../ffi/error.ts";
import type { Heap } from "../pixel/heap.ts";
import type { Image } from "../pixel/image.ts";
import { placeImage } from "../pixel/placement.ts";
import type { Transform } from "../pixel/reshape.ts";
import { heapFor, Scratch } from "../pixel/scratch.ts";
import { type WorkerCode, WorkerLink } from "../worker/link.ts";
import type { Codec, EncoderOperations, Setup } from "./encoder_protocol.ts";

const CODE: WorkerCode = {
  folder: "stream",
  sources: () => import("./worker_sources.ts"),
  module: () => import("./worker.ts"),
};

/** A call to hardware that takes longer has hung in the driver. */
const HANG_MS = 4000;

interface Thread {
  readonly link: WorkerLink<EncoderOperations>;
  readonly started: Promise<void>;
  heap?: Heap;
}

/** The owner's end of worker.ts. A thread starts when one is needed. */
export class EncoderThread {
  #thread?: Thread;

  findHardware(codec: Codec, path?: string): Promise<string | undefined> {
    return this.#bounded(path ?? "", ({ link }) => link.call("findHardware", codec, path));
  }

  requireX264(): Promise<void> {
    return this.#running().link.call("requireX264");
  }

  /** The image must stay as it is until this settles. */
  async encode(
    setup: Setup,
    image: Image,
    transform: Transform,
    key: boolean,
  ): Promise<Uint8Array> {
    const heap = heapFor(image.planes[0].data), scratch = new Scratch(heap);
    const call = (thread: Thread) => {
      // If this fails, so does the call that follows it.
      if (thread.heap !== heap) thread.link.call("use", heap.memory).catch(() => {});
      thread.heap = heap;
      return thread.link.call(
        "encode",
        setup,
        placeImage(image, (data) => scratch.admit(data)),
        transform,
        key,
      );
    };
    try {
      return await (setup.device ? this.#bounded(setup.device, call) : call(this.#running()));
    } finally {
      scratch.release();
    }
  }

  /** Leaves the thread to close its encoders and end. Resolves when it has, which may be never. */
  async close(): Promise<void> {
    const link = this.#thread?.link;
    this.#thread = undefined;
    await link?.call("close").catch(() => {});
    link?.end(new Error("The encoder is closed"));
  }

  #running(): Thread {
    if (this.#thread) return this.#thread;
    const link: Thread["link"] = new WorkerLink(CODE, {
      onCrash: () => this.#thread = this.#thread?.link === link ? undefined : this.#thread,
    });
    return this.#thread = { link, started: link.call("use").catch(() => {}) };
  }

  async #bounded<T>(device: string, call: (thread: Thread) => Promise<T>): Promise<T> {
    const thread = this.#running();
    await thread.started;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const hang = new Promise<never>((_, reject) => {
      const details = { operation: "encode", device, code: "ETIMEDOUT" };
      const giveUp = () =>
        reject(new DeviceError(`${device || "A video node"} does not answer`, details));
      timer = setTimeout(giveUp, HANG_MS);
    });
    return await Promise.race([call(thread), hang]).finally(() => clearTimeout(timer));
  }
}

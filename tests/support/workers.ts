import { ROOT, sleep, until } from "./tools.ts";

/** Starts tests/programs/ring_reader.ts on a job. `next` gives each of its messages in turn. */
export function ringReader(handle, job, details = {}) {
  const worker = new Worker(`file://${ROOT}tests/programs/ring_reader.ts`, { type: "module" });
  const messages = [];
  worker.onmessage = ({ data }) => messages.push(data);
  worker.postMessage({ handle, job, ...details });
  return {
    next: () => until("the worker's message", () => messages.length).then(() => messages.shift()),
    [Symbol.dispose]: () => worker.terminate(),
  };
}

/** Until the end of the block, camring's workers can be made to die of an uncaught error. */
export function crashableWorkers() {
  const RealWorker = globalThis.Worker, started = [];
  globalThis.Worker = class extends RealWorker {
    constructor(url, options) {
      const entry = { capture: "capture", codecs: "encode" }[/(\w+)\/worker\.ts$/.exec(url)?.[1]];
      super(entry ? `file://${ROOT}tests/programs/crashable_${entry}_worker.ts` : url, options);
      started.push({ entry, worker: this });
    }
  };
  return {
    count: (entry) => started.filter((one) => one.entry === entry).length,
    /** A worker of this kind, by default the newest, dies when it next reads a message. */
    crash: (entry, index = -1) =>
      started.filter((one) => one.entry === entry).at(index).worker.postMessage("crash"),
    [Symbol.dispose]: () => globalThis.Worker = RealWorker,
  };
}

/** Until the end of the block, a new worker gets no message in its first `ms`, as on a busy Pi. */
export function slowStartingWorkers(ms) {
  const RealWorker = globalThis.Worker;
  globalThis.Worker = class extends RealWorker {
    #started = sleep(ms);
    postMessage(...args) {
      this.#started.then(() => super.postMessage(...args));
    }
  };
  return { [Symbol.dispose]: () => globalThis.Worker = RealWorker };
}

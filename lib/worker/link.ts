// Calls between a thread and a worker that it owns: the owner's end.
import type { Sources } from "./blobs.ts";
import { type Call, errorOf, type Operations, type Reply } from "./scope.ts";

/** `smol` has Bun keep a worker's heap small; Deno ignores it. */
const WORKER_OPTIONS = { type: "module", smol: true } as const;

/** Defined for camring's own binary, whose workers are entry points: that saves 6 MiB and 20 ms. */
declare const CAMRING_WORKER_ENTRIES: true | undefined;

/**
 * That of the workers' files, which the source and the npm package lay out alike. In another's
 * bundle there are none, and this module has no name of its own.
 */
const EXTENSION = typeof CAMRING_WORKER_ENTRIES === "undefined"
  ? /\/lib\/worker\/link\.([jt]s)$/.exec(import.meta.url)?.[1]
  : "js";

type Settlers = { resolve(value: never): void; reject(error: Error): void };

/** Where a worker's code is to be had, however the program was built. */
export interface WorkerCode {
  /** The folder under lib/ that has its worker.ts. */
  readonly folder: string;
  /** Its modules as text, for a bundle. */
  sources(): Promise<{ default: Sources }>;
  /** Never called. It makes `deno compile` take the worker's files along. */
  module(): Promise<unknown>;
}

/** What the owner of a worker wants to hear. */
export interface LinkOptions<Notice> {
  /** Gets what the worker says unasked. */
  onNotice?(notice: Notice): void;
  /** The worker has died, and all calls have been rejected. */
  onCrash?(error: Error): void;
}

/** The owner's end: starts a worker and calls its operations. */
export class WorkerLink<Api extends Operations, Notice = never> {
  #worker?: Worker;
  /** The calls that were made while the worker's code was loading. */
  readonly #early: Call[] = [];
  readonly #pending = new Map<number, Settlers>();
  #lastId = 0;
  #ended?: Error;

  constructor({ folder, sources }: WorkerCode, options: LinkOptions<Notice> = {}) {
    const crash = (why: string) => {
      if (this.#ended) return;
      const error = new Error(`The ${folder} worker crashed: ${why}`);
      this.end(error);
      options.onCrash?.(error);
    };
    const start = (url: string) => this.#ended || this.#start(url, crash, options.onNotice);
    if (EXTENSION) {
      start(readable(new URL(`../${folder}/worker.${EXTENSION}`, import.meta.url)));
      return;
    }
    Promise.all([import("./blobs.ts"), sources()])
      .then(([{ blobUrl }, { default: all }]) => start(blobUrl(`lib/${folder}/worker`, all)))
      .catch(({ message }) => crash(message));
  }

  /** How many calls await their answer. */
  get load(): number {
    return this.#pending.size;
  }

  /** Runs an operation on the worker, after all that were called before it. */
  call<Name extends keyof Api & string>(
    name: Name,
    ...args: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    if (this.#ended) return Promise.reject(this.#ended);
    const id = ++this.#lastId, call = { id, name, args };
    if (this.#worker) this.#worker.postMessage(call);
    else this.#early.push(call);
    return new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject }));
  }

  /** Stops the worker, and rejects calls from now on with `reason`. */
  end(reason: Error): void {
    this.#ended ??= reason;
    this.#worker?.terminate();
    for (const call of this.#pending.values()) call.reject(reason);
    this.#pending.clear();
  }

  #start(url: string, crash: (why: string) => void, onNotice?: (notice: Notice) => void): void {
    const worker = this.#worker = new Worker(url, WORKER_OPTIONS);
    worker.onmessage = ({ data }: MessageEvent<Reply<Notice>>) => {
      if (this.#ended) return;
      if ("notice" in data) return onNotice?.(data.notice);
      const call = this.#pending.get(data.id);
      this.#pending.delete(data.id);
      if (!data.failure) call?.resolve(data.value as never);
      else call?.reject(errorOf(data.failure));
    };
    worker.onerror = (event) => {
      event.preventDefault();
      crash(/(?:^|\n)error: (.*)/.exec(event.message)?.[1] ?? event.message.split("\n")[0]);
    };
    worker.addEventListener("close", () => crash("its thread ended"));
    for (const call of this.#early.splice(0)) worker.postMessage(call);
  }
}

/** Deno would only say so from inside the worker, as a crash. */
function readable(path: URL): string {
  if (!("Deno" in globalThis) || path.protocol !== "file:" || Deno.build.standalone) {
    return path.href;
  }
  if (Deno.permissions.requestSync({ name: "read", path }).state === "granted") return path.href;
  throw new Error("Cannot start a worker: Deno may not read its file. Run it with --allow-read");
}

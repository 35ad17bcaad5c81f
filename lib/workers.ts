// Calls between a thread and a worker that it owns.
import { DeviceError, type DeviceErrorDetails } from "../ffi/error.ts";

/** The operations that a worker offers. */
export type Operations = Record<string, (...args: never[]) => unknown>;

/** An error as it crosses threads, where its class and fields would be lost. */
export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly details?: DeviceErrorDetails;
}

/** `smol` has Bun keep a worker's heap small; Deno ignores it. */
const WORKER_OPTIONS = { type: "module", smol: true } as const;

type Call = { id: number; name: string; args: never[] };
type Reply<Notice> = { id: number; value?: unknown; failure?: Failure } | { notice: Notice };
type Settlers = { resolve(value: never): void; reject(error: Error): void };

/** What the owner of a worker wants to hear. */
export interface LinkOptions<Notice> {
  /** Gets what the worker says unasked. */
  onNotice?(notice: Notice): void;
  /** The worker has died, and all calls have been rejected. */
  onCrash?(error: Error): void;
}

/** The owner's end: starts a worker and calls its operations. */
export class WorkerLink<Api extends Operations, Notice = never> {
  readonly #worker: Worker;
  readonly #pending = new Map<number, Settlers>();
  #lastId = 0;
  #ended?: Error;

  /** `entry` is the worker's module under lib/, without its extension. */
  constructor(entry: string, options: LinkOptions<Notice> = {}) {
    // The npm package and the single binary hold JavaScript, laid out as the source is.
    const extension = import.meta.url.endsWith(".ts") ? "ts" : "js";
    const url = new URL(`./${entry}.${extension}`, import.meta.url);
    requireReadable(url);
    this.#worker = new Worker(url.href, WORKER_OPTIONS);
    this.#worker.onmessage = ({ data }: MessageEvent<Reply<Notice>>) => {
      if (this.#ended) return;
      if ("notice" in data) return options.onNotice?.(data.notice);
      const call = this.#pending.get(data.id);
      this.#pending.delete(data.id);
      if (!data.failure) call?.resolve(data.value as never);
      else call?.reject(errorOf(data.failure));
    };
    const crash = (why: string) => {
      if (this.#ended) return;
      const error = new Error(`The ${entry.replace("/", " ")} crashed: ${why}`);
      this.end(error);
      options.onCrash?.(error);
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      crash(/(?:^|\n)error: (.*)/.exec(event.message)?.[1] ?? event.message.split("\n")[0]);
    };
    this.#worker.addEventListener("close", () => crash("its thread ended"));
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
    const id = ++this.#lastId;
    this.#worker.postMessage({ id, name, args });
    return new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject }));
  }

  /** Stops the worker, and rejects calls from now on with `reason`. */
  end(reason: Error): void {
    this.#ended ??= reason;
    this.#worker.terminate();
    for (const call of this.#pending.values()) call.reject(reason);
    this.#pending.clear();
  }
}

/** Deno would only say so from inside the worker, as a crash. */
function requireReadable(path: URL): void {
  if (!("Deno" in globalThis) || path.protocol !== "file:") return;
  if (Deno.permissions.requestSync({ name: "read", path }).state === "granted") return;
  throw new Error("Cannot start a worker: Deno may not read its file. Run it with --allow-read");
}

interface WorkerScope {
  onmessage: (event: MessageEvent<Call>) => void;
  postMessage(message: unknown): void;
}

const scope = globalThis as unknown as WorkerScope;

/** The worker's end: answers calls in their order, and runs `afterCall` after each. */
export function answerCalls(operations: Operations, afterCall?: () => void): void {
  const waiting: Call[] = [];
  scope.onmessage = ({ data }) => {
    if (waiting.push(data) === 1) answer().catch(reportError);
  };

  async function answer(): Promise<void> {
    for (; waiting.length > 0; waiting.shift()) {
      const { id, name, args } = waiting[0];
      try {
        const result = operations[name](...args);
        scope.postMessage({ id, value: result instanceof Promise ? await result : result });
      } catch (error) {
        scope.postMessage({ id, failure: failureOf(error) });
      }
      afterCall?.();
    }
  }
}

/** Tells the owner something unasked. */
export function notifyOwner<Notice>(notice: Notice): void {
  scope.postMessage({ notice });
}

export function failureOf(thrown: unknown): Failure {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  if (!(error instanceof DeviceError)) return { name: error.name, message: error.message };
  const { name, message, operation, device, code } = error;
  return { name, message, details: { operation, device, code } };
}

export function errorOf({ name, message, details }: Failure): Error {
  if (details) return new DeviceError(message, details);
  if (name === "TypeError") return new TypeError(message);
  return name === "RangeError" ? new RangeError(message) : new Error(message);
}

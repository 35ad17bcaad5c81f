// Starts a thread, whatever other libraries have done to the global `Worker`.
import type * as NodeThreads from "node:worker_threads";

/** `smol` makes Bun keep a worker's heap small. Deno ignores it. */
const WORKER_OPTIONS = { type: "module", smol: true } as const;

/** onnxruntime-web and other Emscripten builds put Node's class in its place when they start. */
const WORKER_AT_LOAD = globalThis.Worker;

/** A running thread. */
export interface Thread {
  postMessage(message: unknown): void;
  terminate(): void;
}

/** The callbacks of a thread's owner. */
export interface ThreadEvents<Message> {
  onMessage(message: Message): void;
  onCrash(cause: string): void;
}

/** Starts the module at `url` on a new thread. */
export function startThread<Message>(url: string, events: ThreadEvents<Message>): Thread {
  const WebWorker = [globalThis.Worker, WORKER_AT_LOAD].find(isWebWorker);
  if (!WebWorker) return startNodeThread(url, events);
  const worker = new WebWorker(url, WORKER_OPTIONS);
  worker.onmessage = ({ data }: MessageEvent<Message>) => events.onMessage(data);
  worker.onerror = (event) => {
    event.preventDefault();
    const { message } = event;
    events.onCrash(/(?:^|\n)error: (.*)/.exec(message)?.[1] ?? message.split("\n")[0]);
  };
  worker.addEventListener("close", () => events.onCrash("its thread ended"));
  return worker;
}

/** Node's class of the same name is an EventEmitter, and no EventTarget. */
function isWebWorker(candidate?: typeof Worker): boolean {
  return candidate?.prototype instanceof EventTarget;
}

/** Serves a program that loads camring only after the web's `Worker` has been replaced. */
function startNodeThread<Message>(url: string, events: ThreadEvents<Message>): Thread {
  const { process } = globalThis as unknown as {
    process: { getBuiltinModule(name: "node:worker_threads"): typeof NodeThreads };
  };
  const threads = process.getBuiltinModule("node:worker_threads");
  const worker = new threads.Worker(url.startsWith("blob:") ? url : new URL(url));
  worker.on("message", events.onMessage);
  worker.on("error", ({ message }: Error) => events.onCrash(message));
  worker.on("exit", () => events.onCrash("its thread ended"));
  return worker;
}

// The owner's end of the calls between a thread and a worker that it owns.
import { type Call, deserializeError, type Operations, type Reply } from "./scope.ts";
import { startThread, type Thread } from "./thread.ts";

/** The callbacks of a worker's owner. */
export interface LinkEvents<Notice> {
  onNotice?(notice: Notice): void;
  /** Called when the worker has died, after all pending calls have been rejected. */
  onCrash?(error: Error): void;
}

/** Starts one worker and calls its operations. Every worker of camring's is started here. */
export class WorkerLink<Api extends Operations, Notice = never> {
  /** The owner may replace these, for example to ignore a worker that it has given up on. */
  events: LinkEvents<Notice>;
  readonly #name: string;
  #worker?: Thread;
  /** The calls that were made before the worker's URL was known. */
  readonly #unsent: Call[] = [];
  readonly #pending = new Map<number, { resolve(value: never): void; reject(e: Error): void }>();
  #lastId = 0;
  #endReason?: Error;

  constructor(name: string, url: string | Promise<string>, events: LinkEvents<Notice> = {}) {
    this.#name = name;
    this.events = events;
    if (typeof url === "string") this.#start(url);
    else url.then((known) => this.#start(known)).catch(({ message }) => this.#onCrash(message));
  }

  /** How many calls await their result. */
  get pendingCalls(): number {
    return this.#pending.size;
  }

  /** Runs an operation on the worker, after all that were called before it. */
  call<Name extends keyof Api & string>(
    name: Name,
    ...args: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    if (this.#endReason) return Promise.reject(this.#endReason);
    const call = { id: ++this.#lastId, name, args };
    if (this.#worker) this.#worker.postMessage(call);
    else this.#unsent.push(call);
    return new Promise((resolve, reject) => this.#pending.set(call.id, { resolve, reject }));
  }

  /** Rejects the calls that await their result. The worker keeps running. */
  rejectPending(reason: Error): void {
    for (const call of this.#pending.values()) call.reject(reason);
    this.#pending.clear();
  }

  /** Terminates the worker, and rejects pending and later calls with `reason`. */
  terminate(reason: Error): void {
    this.#endReason ??= reason;
    this.#worker?.terminate();
    this.rejectPending(reason);
  }

  #start(url: string): void {
    if (this.#endReason) return;
    const worker = startThread<Reply<Notice>>(url, {
      onMessage: (reply) => this.#onMessage(reply),
      onCrash: (cause) => this.#onCrash(cause),
    });
    this.#worker = worker;
    for (const call of this.#unsent.splice(0)) worker.postMessage(call);
  }

  #onMessage(reply: Reply<Notice>): void {
    if (this.#endReason) return;
    if ("notice" in reply) return this.events.onNotice?.(reply.notice);
    const call = this.#pending.get(reply.id);
    this.#pending.delete(reply.id);
    if (reply.error) call?.reject(deserializeError(reply.error));
    else call?.resolve(reply.value as never);
  }

  #onCrash(cause: string): void {
    if (this.#endReason) return;
    const error = new Error(`The ${this.#name} worker crashed: ${cause}`);
    this.terminate(error);
    this.events.onCrash?.(error);
  }
}

import { WorkerLink } from "./link.ts";
import type { Operations } from "./scope.ts";

/** A worker that has not been asked for during this long is ended, to give its memory back. */
const IDLE_MS = 5000;

/** The operation that every pooled worker has. It does nothing, and shows that the worker is up. */
type Pingable = { ping(): void };

interface Member<Api extends Operations> {
  readonly link: WorkerLink<Api>;
  isUp: boolean;
  wantedAt: number;
}

/** Interchangeable workers, which start on demand and end when they are no longer needed. */
export class WorkerPool<Api extends Operations & Pingable> {
  readonly #name: string;
  readonly #url: string | Promise<string>;
  #members: Member<Api>[] = [];
  #idleTimer?: ReturnType<typeof setInterval>;

  constructor(name: string, url: string | Promise<string>) {
    this.#name = name;
    this.#url = url;
  }

  /** Returns up to `count` workers. Missing ones are started, and returned once they are up. */
  acquire(count: number): WorkerLink<Api>[] {
    while (this.#members.length < count) this.#start();
    const wanted = this.#members.slice(0, count);
    for (const member of wanted) member.wantedAt = performance.now();
    return wanted.filter(({ isUp }) => isUp).map(({ link }) => link);
  }

  /** Ends every worker once it has finished its calls. The pool can be used again. */
  clear(): void {
    for (const member of this.#members) this.#end(member);
  }

  #start(): void {
    const link = new WorkerLink<Api>(this.#name, this.#url, { onCrash: () => this.#end(member) });
    const member: Member<Api> = { link, isUp: false, wantedAt: 0 };
    this.#members.push(member);
    ping(link).then(() => member.isUp = true);
    this.#idleTimer ??= setInterval(() => this.#endIdle(), IDLE_MS);
  }

  #endIdle(): void {
    for (const member of this.#members) {
      if (performance.now() - member.wantedAt >= IDLE_MS) this.#end(member);
    }
  }

  #end(member: Member<Api>): void {
    this.#members = this.#members.filter((other) => other !== member);
    ping(member.link).then(() => member.link.terminate(new Error("The worker has been stopped")));
    if (this.#members.length > 0) return;
    clearInterval(this.#idleTimer);
    this.#idleTimer = undefined;
  }
}

/** Resolves when the worker has finished its earlier calls, or has crashed. */
function ping<Api extends Operations & Pingable>(link: WorkerLink<Api>): Promise<void> {
  return (link as unknown as WorkerLink<Pingable>).call("ping").catch(() => {});
}

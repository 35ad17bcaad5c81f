import type { Heap } from "../pixel/heap.ts";
import { type WorkerCode, WorkerLink } from "../worker/link.ts";
import type { EncodingOperations } from "./worker.ts";

const CODE: WorkerCode = {
  folder: "jpeg",
  sources: () => import("./worker_sources.ts"),
  module: () => import("./worker.ts"),
};

export const CLOSED = "The JPEG workers have been stopped";

interface Member {
  readonly link: WorkerLink<EncodingOperations>;
  isUp: boolean;
  /** The heaps that it has been given, and the one that it works in. */
  readonly known: Set<Heap>;
  heap?: Heap;
}

const crews = new Map<number, Crew>();

/** Encoding workers, which start on demand. All cameras that allow equally many share them. */
export class Crew {
  readonly #size: number;
  /** The heaps that each user has had work done in. */
  readonly #users = new Map<object, Set<Heap>>();
  readonly #heapIds = new WeakMap<Heap, number>();
  #lastHeapId = 0;
  #members: Member[] = [];

  private constructor(size: number) {
    this.#size = size;
  }

  static of(size: number): Crew {
    if (!crews.has(size)) crews.set(size, new Crew(size));
    return crews.get(size)!;
  }

  /** The least busy workers, each ready for one call in `heap`. */
  hire(user: object, wanted: number, heap: Heap): WorkerLink<EncodingOperations>[] {
    if (!this.#users.has(user)) this.#users.set(user, new Set());
    if (!this.#heapIds.has(heap)) this.#heapIds.set(heap, ++this.#lastHeapId);
    this.#users.get(user)!.add(heap);
    const members = this.#members;
    // One that is busy only with starting is no reason for another.
    const isFree = ({ link, isUp }: Member) => link.load === 0 || !isUp;
    while (members.length < this.#size && members.filter(isFree).length < wanted) this.#start();
    return members.toSorted((a, b) => a.link.load - b.link.load).slice(0, wanted).map((member) => {
      if (member.heap !== heap) {
        const memory = member.known.has(heap) ? undefined : heap.memory;
        // If this fails, so does the call that follows it.
        member.link.call("use", this.#heapIds.get(heap)!, memory).catch(() => {});
        member.known.add(member.heap = heap);
      }
      return member.link;
    });
  }

  /** Lets go of a user's heaps. After the last user, each worker ends once it has finished. */
  leave(user: object): void {
    for (const heap of this.#users.get(user) ?? []) {
      for (const member of this.#members.filter(({ known }) => known.delete(heap))) {
        member.heap = undefined;
        member.link.call("forget", this.#heapIds.get(heap)!).catch(() => {});
      }
    }
    this.#users.delete(user);
    if (this.#users.size > 0) return;
    for (const { link } of this.#members.splice(0)) {
      link.call("idle").catch(() => {}).then(() => link.end(new Error(CLOSED)));
    }
  }

  #start(): void {
    const link = new WorkerLink<EncodingOperations>(CODE, {
      onCrash: () => this.#members = this.#members.filter((member) => member.link !== link),
    });
    const member = { link, isUp: false, known: new Set<Heap>() };
    this.#members.push(member);
    // Its first frames are slow too.
    link.call("idle").then(() => link.call("idle")).then(() => member.isUp = true, () => {});
  }
}

import { nextTurn } from "../util/next_turn.ts";
import type { WaitOptions } from "./frame_ring.ts";

/** A listener with more waiting events than this loses the oldest. */
const MAX_BACKLOG = 1024;

/** Options of `events()`. */
export interface EventOptions<Type extends string> extends WaitOptions {
  /** The types of event to give; by default all. */
  types?: readonly Type[];
}

interface Listener<Event> {
  onEvent(event: Event): void;
  end(error?: Error): void;
}

/** Hands events to any number of async iterators. */
export class EventHub<Event extends { type: string }> {
  readonly #listeners = new Set<Listener<Event>>();
  #closed = false;

  emit(event: Event): void {
    for (const listener of this.#listeners) listener.onEvent(event);
  }

  /** Makes every iterator throw, once it has yielded its waiting events. */
  fail(error: Error): void {
    for (const listener of this.#listeners) listener.end(error);
  }

  close(): void {
    this.#closed = true;
    for (const listener of this.#listeners) listener.end();
  }

  /**
   * Returns an iterator that collects events from this call on, not from the first turn of its
   * loop.
   */
  listen({ signal, types }: EventOptions<Event["type"]>): AsyncGenerator<Event, void, undefined> {
    const backlog: Event[] = [];
    let wake = () => {};
    let failure: Error | undefined;
    const abort = () => {
      backlog.length = 0;
      listener.end();
    };
    const listener: Listener<Event> = {
      onEvent(event) {
        if (types && !types.includes(event.type)) return;
        if (backlog.push(event) > MAX_BACKLOG) backlog.shift();
        wake();
      },
      end: (error) => {
        failure = error;
        this.#listeners.delete(listener);
        signal?.removeEventListener("abort", abort);
        wake();
      },
    };
    const isLive = () => this.#listeners.has(listener);
    if (!this.#closed && !signal?.aborted) {
      this.#listeners.add(listener);
      signal?.addEventListener("abort", abort);
    }
    return (async function* () {
      try {
        while (backlog.length > 0 || isLive()) {
          if (backlog.length === 0) {
            await new Promise<void>((resolve) => wake = resolve);
            continue;
          }
          yield backlog.shift()!;
          // A slow loop over a long backlog would starve every timer.
          if (backlog.length > 0) await nextTurn();
        }
        if (failure) throw failure;
      } finally {
        listener.end();
      }
    })();
  }
}

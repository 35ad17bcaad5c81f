import { POLL, type Waker } from "../../../ffi/descriptor.ts";
import { monotonicNow } from "../../../ffi/process.ts";
import type { Source, SourceDevice } from "../../sources/source.ts";
import { maybeCollectGarbage } from "../../util/garbage.ts";
import type { Heartbeat } from "../../worker/heartbeat.ts";
import { notifyOwner, serializeError } from "../../worker/scope.ts";
import type { CaptureMachine } from "./machine.ts";
import type { Notice } from "./protocol.ts";

export const notify: (notice: Notice) => void = notifyOwner;

/** Waits for a device's frames and events in `poll`, between the calls to its thread. */
export class DeviceLoop {
  /** What it serves. A source's device can change, so that is read from here each time. */
  served?: Pick<Source, "device">;
  machine?: CaptureMachine;
  #owner?: { readonly waker: Waker; readonly heartbeat: Heartbeat };
  /** The number of calls that have woken this thread and have not been answered yet. */
  #waitingCalls = 0;
  /** Whether the next wait leaves out the descriptor, which reports an error of unknown cause. */
  #skipsDevice = false;

  get device(): SourceDevice {
    return this.served!.device;
  }

  start(waker: Waker, heartbeat: Heartbeat): void {
    this.#owner = { waker, heartbeat };
  }

  stop(): void {
    this.#owner = undefined;
    this.machine?.stop();
    this.served?.device.disconnect();
    this.served?.device.close?.();
  }

  /** Call it after answering each call. It returns when the next is about to arrive. */
  runUntilNextCall(): void {
    if (!this.#owner) return;
    const { waker, heartbeat } = this.#owner;
    const { machine } = this;
    this.#waitingCalls--;
    // Even with calls waiting the device gets one step, so that a flood of calls cannot starve it.
    do {
      const device = this.served?.device;
      const interest = machine?.interest ?? 0;
      const timeout = this.#waitingCalls > 0 ? 0 : (machine?.deadline ?? Infinity) - monotonicNow();
      const fd = this.#skipsDevice && !interest ? -1 : device?.fd ?? -1;
      const eventMask = device?.eventMask ?? POLL.EVENT;
      heartbeat.endWork();
      const events = waker.wait(fd, eventMask | interest, timeout);
      heartbeat.beginWork();
      this.#waitingCalls += waker.takeWakes();
      this.#skipsDevice = false;
      const hasEvents = events & POLL.EVENT || (events && !interest);
      // After a restart, the poll's result is that of the old session.
      const restarted = hasEvents && this.#forwardEvents(events, eventMask);
      machine?.step(restarted ? 0 : events);
      maybeCollectGarbage();
    } while (this.#waitingCalls <= 0);
  }

  /** Forwards the device's events to the owner. Returns whether they ended the running session. */
  #forwardEvents(polled: number, eventMask: number): boolean {
    try {
      const events = this.device.takeEvents();
      this.#skipsDevice = events.length === 0 && polled !== eventMask;
      for (const event of events) notify({ type: "event", event });
      if (events.every(({ type }) => type === "control")) return false;
      this.machine?.followSource();
    } catch (error) {
      if (this.machine) this.machine.fail(error);
      else notify({ type: "lost", failure: serializeError(error) });
      this.device.disconnect(true);
    }
    return true;
  }
}

import type { CameraStatus } from "../ring/status.ts";
import { kindOf, listOf, OptionSchema, RECORD, SIGNAL } from "../util/options.ts";
import type { Control, ControlValues, DeviceEvent, DeviceInfo } from "../v4l2/types.ts";
import type { Caller, DeviceWorker } from "./device_worker.ts";
import type { EventHub, EventOptions } from "./event_hub.ts";

/** Something that happened to a camera. */
export type CameraEvent = DeviceEvent | { readonly type: "status"; readonly status: CameraStatus };

const EVENT_TYPES: readonly CameraEvent["type"][] = [
  "status",
  "control",
  "source-change",
  "end-of-stream",
];

const EVENT_OPTIONS = new OptionSchema<EventOptions<string>>("events()", {
  types: listOf(
    { expected: "", accepts: (type) => EVENT_TYPES.some((known) => known === type) },
    `an array of any of "${EVENT_TYPES.join('", "')}"`,
  ),
  signal: SIGNAL,
});

/** What a {@linkcode Device} and a {@linkcode Camera} have in common. */
export abstract class Controllable<Event extends { type: string }> implements AsyncDisposable {
  readonly #worker: DeviceWorker;
  readonly #controls: Caller;
  readonly #hub: EventHub<Event>;

  /** @internal */
  protected constructor(worker: DeviceWorker, hub: EventHub<Event>, controls: Caller = worker) {
    this.#controls = controls;
    this.#worker = worker;
    this.#hub = hub;
  }

  /** Returns the device's capabilities, inputs, formats, sizes and rates. */
  describe(): Promise<DeviceInfo> {
    return this.#worker.call("describe");
  }

  /** Lists the controls with their current values. */
  controls(): Promise<Control[]> {
    return this.#controls.call("controls");
  }

  /**
   * Sets controls by name, automatic ones first. None is set if a name is unknown (`TypeError`) or
   * a value out of range (`RangeError`). One that the device refuses (`DeviceError`) does not stop
   * the others.
   */
  async setControls(values: ControlValues): Promise<void> {
    if (!RECORD.accepts(values)) {
      throw new TypeError(`The controls cannot be this ${kindOf(values)}. Use ${RECORD.expected}`);
    }
    await this.#controls.call("setControls", values);
  }

  /** Yields events from now until the device closes or the signal aborts. */
  events<Type extends Event["type"] = Event["type"]>(
    options: EventOptions<Type> = {},
  ): AsyncGenerator<Extract<Event, { type: Type }>, void, undefined> {
    EVENT_OPTIONS.check(options);
    if (options.types?.includes("control" as Type) ?? true) {
      // A device that is offline is subscribed to when it is back.
      this.#controls.call("watchControls").catch(() => {});
    }
    const events = this.#hub.listen(options);
    return events as AsyncGenerator<Extract<Event, { type: Type }>, void, undefined>;
  }

  /** Releases the device and its worker, so that the process can exit. */
  close(): Promise<void> {
    this.#hub.close();
    return this.#worker.close();
  }

  /** Closes it at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

import type { ControlCalls } from "../device/control_calls.ts";
import { controlName } from "../device/control_query.ts";
import { automaticFirst, setControls } from "../device/controls.ts";
import type { ControlValue, ControlValues } from "../device/types.ts";
import { faultOf } from "./states.ts";

/** The values that a camera's controls are to keep. Each thread has a copy. */
export class KeptControls {
  readonly #values: Map<string, ControlValue>;
  readonly #onChange?: (name: string, value?: ControlValue) => void;

  /** `onChange` hears of what {@linkcode keep} changes, to tell the other threads. */
  constructor(values: ControlValues = {}, onChange?: (name: string, value?: ControlValue) => void) {
    this.#values = new Map(
      Object.entries(values).map(([name, value]) => [controlName(name), value]),
    );
    this.#onChange = onChange;
  }

  get values(): ControlValues {
    return Object.fromEntries(this.#values);
  }

  get size(): number {
    return this.#values.size;
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  /** Takes over another thread's change. With no value, the control is no longer kept. */
  mirror(name: string, value?: ControlValue): void {
    if (value === undefined) this.#values.delete(name);
    else this.#values.set(name, value);
  }

  keep = (name: string, value?: ControlValue): void => {
    if (this.#values.get(name) === value) return;
    this.mirror(name, value);
    this.#onChange?.(name, value);
  };

  /** Sets each that can be set, and gives the errors of the rest. Wrong ones are given up. */
  restore(calls: ControlCalls): Error[] {
    return automaticFirst(this.values).flatMap(([name, value]) => {
      try {
        return setControls(calls, { [name]: value }, this.keep);
      } catch (error) {
        if (faultOf(error) === "lost") throw error;
        this.keep(name);
        return error as Error;
      }
    });
  }
}

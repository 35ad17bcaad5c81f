import { controlName } from "../v4l2/control_values.ts";
import type { ControlValue, ControlValues } from "../v4l2/types.ts";

/** The values that a camera's controls must be restored to. Each thread has a copy. */
export class KeptControls {
  readonly #values: Map<string, ControlValue>;
  readonly #onChange?: (name: string, value?: ControlValue) => void;

  /**
   * `onChange` is called for each change by {@linkcode keep}, so that the other threads can be
   * told.
   */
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

  /** Applies another thread's change. With no value, the control is no longer kept. */
  mirror(name: string, value?: ControlValue): void {
    if (value === undefined) this.#values.delete(name);
    else this.#values.set(name, value);
  }

  keep = (name: string, value?: ControlValue): void => {
    if (this.#values.get(name) === value) return;
    this.mirror(name, value);
    this.#onChange?.(name, value);
  };
}

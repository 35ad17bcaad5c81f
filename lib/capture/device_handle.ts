import { ERRNO } from "../../ffi/errno.ts";
import { DeviceError } from "../../ffi/error.ts";
import { realPath } from "../../ffi/files.ts";
import { automaticFirst, listControls, setControls } from "../device/controls.ts";
import { fingerprint, firstCamera, nodePaths, peek } from "../device/discovery.ts";
import { takeEvents, watchControls, watchSource } from "../device/events.ts";
import { ABSENT_CODES, explain } from "../device/explain.ts";
import { describeFormats } from "../device/formats.ts";
import { describeInputs } from "../device/inputs.ts";
import { V4l2Node } from "../device/node.ts";
import type { Control, ControlValues, DeviceEvent, DeviceInfo } from "../device/types.ts";
import type { SourceDevice } from "./source.ts";

/** What it takes to find a device again and put it as it was, even on a new worker. */
export interface DeviceRecord {
  /** With none, the first camera is taken. */
  readonly path?: string;
  readonly name?: string;
  readonly fingerprint?: string;
  /** Controls that the user asked for and that have yet to be set. */
  readonly pending?: ControlValues;
  /** Controls that were set. */
  readonly controls?: ControlValues;
  readonly watchesControls?: boolean;
}

/** A hold on one device that outlasts its unplugging, and never passes to another. */
export class DeviceHandle implements SourceDevice {
  readonly #onRecord: (record: DeviceRecord) => void;
  #record: DeviceRecord;
  #node?: V4l2Node;
  #wasAway = true;

  constructor(record: DeviceRecord, onRecord: (record: DeviceRecord) => void) {
    this.#record = record;
    this.#onRecord = onRecord;
  }

  get path(): string {
    return this.#record.path ?? "";
  }

  get name(): string {
    return this.#record.name ?? "";
  }

  get fd(): number {
    return this.#node?.fd ?? -1;
  }

  /** The node, opened if it is not. */
  open(): V4l2Node {
    if (this.#node) return this.#node;
    try {
      const node = this.#node = this.#find();
      this.#remember({ path: node.path, name: node.identity.name, fingerprint: fingerprint(node) });
      watchSource(node);
      if (this.#record.watchesControls) watchControls(node);
      return node;
    } catch (error) {
      this.disconnect(true);
      throw error;
    }
  }

  /** Sets the controls that the device has lost, or has not been given yet. */
  restoreControls(): void {
    const node = this.open(), { controls = {}, pending } = this.#record;
    for (const [name, value] of this.#wasAway ? automaticFirst(Object.entries(controls)) : []) {
      try {
        setControls(node, { [name]: value });
      } catch {
        // A manual value may since have been overruled by its automatic control.
      }
    }
    this.#wasAway = false;
    if (!pending) return;
    this.setControls(pending);
    this.#remember({ pending: undefined });
  }

  describe(): DeviceInfo {
    const node = this.open();
    return { ...node.identity, inputs: describeInputs(node), formats: describeFormats(node) };
  }

  controls(): Control[] {
    return listControls(this.open());
  }

  setControls(values: ControlValues): void {
    if (Object.keys(values).length === 0) return;
    setControls(this.open(), values, (name, value) => {
      this.#remember({ controls: { ...this.#record.controls, [name]: value } });
    });
  }

  watchControls(): void {
    if (this.#record.watchesControls) return;
    this.#remember({ watchesControls: true });
    if (this.#node) watchControls(this.#node);
  }

  takeEvents(): DeviceEvent[] {
    return takeEvents(this.open());
  }

  disconnect(gone = false): void {
    this.#wasAway ||= gone;
    this.#node?.close();
    this.#node = undefined;
  }

  #remember(changes: DeviceRecord): void {
    this.#onRecord(this.#record = { ...this.#record, ...changes });
  }

  /** A link is trusted to name its camera. A number may have gone to another one. */
  #find(): V4l2Node {
    const { path = firstCamera(), fingerprint: known } = this.#record;
    if (!known || !/^\/dev\/video\d+$/.test(path) || (realPath(path) ?? path) !== path) {
      return new V4l2Node(path);
    }
    let refusal = explain("open", path, ERRNO.ENODEV);
    for (const candidate of new Set([path, ...nodePaths()])) {
      const seen = peek(candidate, fingerprint);
      if (seen === known) return new V4l2Node(candidate);
      const refused = seen instanceof DeviceError && !ABSENT_CODES.includes(seen.code);
      if (refused && candidate === path) refusal = seen;
    }
    throw refusal;
  }
}

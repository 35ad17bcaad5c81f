// On uvcvideo the capture thread makes control calls only before the first start after plugging. It
// subscribes to the usual controls, since an event carries its value and costs no request. After
// each start the control worker sets all kept values again, as the driver's cache would hide that
// the camera has forgotten them.
//
// On other drivers a call is quick, so the capture thread reads the kept controls before each start
// and writes them after it.
import { ERRNO } from "../../../ffi/errno.ts";
import { DeviceError } from "../../../ffi/error.ts";
import { realPath } from "../../../ffi/files.ts";
import { ControlCalls, type ControlFailures } from "../../v4l2/control_calls.ts";
import { queryControl, queryControls } from "../../v4l2/control_query.ts";
import { listControls, readChangedControls, readControl } from "../../v4l2/controls.ts";
import { restoreControls, rewriteControls, saveControls } from "../../v4l2/controls.ts";
import { setControls } from "../../v4l2/controls.ts";
import { fingerprint, firstCamera, nodePaths } from "../../v4l2/discovery.ts";
import { takeEvents, watchControls, watchSource } from "../../v4l2/events.ts";
import { ABSENT_CODES, explain } from "../../v4l2/explain.ts";
import { describeFormats } from "../../v4l2/formats.ts";
import { describeInputs } from "../../v4l2/inputs.ts";
import { V4l2Node } from "../../v4l2/node.ts";
import type { Control, ControlValues, DeviceEvent, DeviceInfo } from "../../v4l2/types.ts";
import { WEBCAM_CONTROLS, webcamControlName } from "../../v4l2/webcam_controls.ts";
import type { DeviceRecord, SourceNotice } from "../context.ts";
import { KeptControls } from "../kept_controls.ts";
import type { SourceDevice } from "../source.ts";

/** A handle on one V4L2 device. It survives unplugging, and never moves to another device. */
export class V4l2Handle implements SourceDevice {
  readonly kept: KeptControls;
  readonly #notify: (notice: SourceNotice) => void;
  /** Whether frames come through this handle, so that a slow control call would delay them. */
  readonly #captures: boolean;
  readonly #failures: ControlFailures = new Map();
  #record: DeviceRecord;
  #calls?: ControlCalls;
  #wasAway = true;
  #isWatching = false;

  constructor(
    record: DeviceRecord,
    { controls, captures }: { controls?: ControlValues; captures: boolean },
    notify: (notice: SourceNotice) => void,
  ) {
    this.#record = record;
    this.#captures = captures;
    this.#notify = notify;
    this.kept = new KeptControls(controls, (name, value) => notify({ type: "kept", name, value }));
  }

  get path(): string {
    return this.#record.path ?? "";
  }

  get name(): string {
    return this.#record.name ?? "";
  }

  get fd(): number {
    return this.#calls?.node.fd ?? -1;
  }

  /** Returns the node, which is opened if need be. */
  open(): V4l2Node {
    return this.#controlCalls().node;
  }

  /** Adopts the path at which another handle has found the device. */
  follow(record: DeviceRecord): void {
    this.disconnect();
    this.#record = record;
  }

  /**
   * Sets the controls that the device has lost or not had yet, before a start, and returns the
   * errors. With `strictly`, a wrong name or value throws, and nothing is set.
   */
  prepareControls(strictly: boolean): Error[] {
    const calls = this.#controlCalls();
    const { kept } = this;
    if (!this.#wasAway) return [];
    const found = calls.node.quirks.forgetsControls ? readChangedControls(calls) : {};
    let errors: Error[] = [];
    // A slow camera gets its controls after the start, from a thread that no frame waits for.
    if (found) {
      errors = (strictly ? setControls : restoreControls)(calls, kept.values, kept.keep);
      for (const name in found) if (!kept.has(name)) kept.keep(name, found[name]);
    }
    this.#wasAway = false;
    return errors;
  }

  /**
   * Call this just before a start. It returns the function to call after that, which restores the
   * controls that the camera may have reset, and returns the errors.
   */
  guardControls(): () => Error[] {
    const calls = this.#controlCalls();
    const { forgetsControls, hasProducer } = calls.node.quirks;
    // The device's own values are saved, so that another program's change holds too.
    const saved = forgetsControls || hasProducer ? [] : saveControls(calls, this.kept.values);
    return () => {
      // A USB camera can take seconds over this, so the owner has another thread do it.
      if (forgetsControls && this.kept.size > 0) this.#notify({ type: "forgotten" });
      return rewriteControls(this.#controlCalls(), saved);
    };
  }

  /** Sets all kept controls again, and returns a message for each that could not be set. */
  restoreControls(): string[] {
    const { values, keep } = this.kept;
    return restoreControls(this.#controlCalls(), values, keep).map(({ message }) => message);
  }

  describe(): DeviceInfo {
    const node = this.open();
    return { ...node.identity, inputs: describeInputs(node), formats: describeFormats(node) };
  }

  controls(): Control[] {
    return listControls(this.#controlCalls());
  }

  setControls(values: ControlValues): void {
    if (Object.keys(values).length === 0) return;
    const refusals = setControls(this.#controlCalls(), values, this.kept.keep);
    if (refusals.length === 0) return;
    throw new DeviceError(refusals.map(({ message }) => message).join(". "), refusals[0]);
  }

  watchControls(): void {
    if (!this.#record.watchesControls) this.#remember({ watchesControls: true });
    // The capture thread opens the device only as part of a start.
    if (this.#calls || !this.#captures) this.#watch(this.#controlCalls());
  }

  takeEvents(): DeviceEvent[] {
    const calls = this.#controlCalls();
    return takeEvents(calls.node).flatMap((event): DeviceEvent | [] => {
      if (event.type !== "control") return event;
      if (this.#isWatching) {
        const query = queryControl(calls, event.id);
        if (typeof query === "number") return [];
        return { type: "control", control: readControl(calls, query) };
      }
      const name = webcamControlName(event.id)!;
      if (event.inactive) this.kept.keep(name);
      else if (event.value !== undefined) this.kept.keep(name, event.value);
      return [];
    });
  }

  disconnect(gone = false): void {
    this.#wasAway ||= gone;
    if (gone) this.#failures.clear();
    this.#calls?.node.close();
    this.#calls = undefined;
    this.#isWatching = false;
  }

  #controlCalls(): ControlCalls {
    if (this.#calls) return this.#calls;
    try {
      const node = this.#find();
      const { path, identity: { name }, quirks } = node;
      const calls = new ControlCalls(node, this.#failures);
      this.#calls = calls;
      const print = this.#record.fingerprint ?? fingerprint(path);
      if (print instanceof DeviceError) throw print;
      const { singleHandle, mayDeadlock = false } = quirks;
      this.#remember({ path, name, fingerprint: print, controlsApart: !singleHandle, mayDeadlock });
      watchSource(node);
      // Values that other programs set must be known before the camera next resets them.
      if (this.#captures && quirks.forgetsControls) {
        watchControls(node, WEBCAM_CONTROLS.values(), false);
      }
      if (this.#record.watchesControls) this.#watch(calls);
      return calls;
    } catch (error) {
      this.disconnect(true);
      throw error;
    }
  }

  #watch(calls: ControlCalls): void {
    if (this.#isWatching || (this.#captures && this.#record.controlsApart)) return;
    watchControls(calls.node, queryControls(calls).map(({ id }) => id), true);
    this.#isWatching = true;
  }

  #remember(changes: DeviceRecord): void {
    this.#record = { ...this.#record, ...changes };
    this.#notify({ type: "record", record: this.#record });
  }

  /**
   * Finds the device. A link is trusted to name its camera, but a number may now be another
   * camera's.
   */
  #find(): V4l2Node {
    const { path = firstCamera(), fingerprint: known } = this.#record;
    if (!known || !/^\/dev\/video\d+$/.test(path) || (realPath(path) ?? path) !== path) {
      return new V4l2Node(path);
    }
    let refusal = explain("open", path, ERRNO.ENODEV);
    for (const candidate of new Set([path, ...nodePaths()])) {
      const seen = fingerprint(candidate);
      if (seen === known) return new V4l2Node(candidate);
      const refused = seen instanceof DeviceError && !ABSENT_CODES.includes(seen.code);
      if (refused && candidate === path) refusal = seen;
    }
    throw refusal;
  }
}

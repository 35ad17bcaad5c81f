import { POLL } from "../../../ffi/descriptor.ts";
import { wording } from "../../util/audience.ts";
import { controlName, parseValue, unknownControl } from "../../v4l2/control_values.ts";
import type { Control, ControlValues, DeviceEvent, DeviceInfo } from "../../v4l2/types.ts";
import type { DeviceRecord, SourceNotice } from "../context.ts";
import type { SourceDevice } from "../source.ts";
import { retryAfterHang } from "./child.ts";
import { type Connection, Connector } from "./connection.ts";
import { listControls, withChanges } from "./controls.ts";
import { identityOf } from "./discovery.ts";
import { defaultSize, describeFormats } from "./formats.ts";
import type { LibcameraValues, Ranges, SensorMode, SetValues } from "./protocol.ts";
import { chooseSensorMode } from "./sensor_modes.ts";

/** An open module whose sensor modes are known. */
export interface OpenModule extends Connection {
  readonly modes: readonly SensorMode[];
}

/** A hold on one camera module, and its control values. Both outlast the end of a child. */
export class LibcameraHandle implements SourceDevice {
  readonly eventMask = POLL.IN;
  /** While frames are captured, this is called when the control values have changed. */
  onValues?: () => void;
  readonly #connector: Connector;
  readonly #notify: (notice: SourceNotice) => void;
  /** Whether frames come through this handle, and so its values have an effect of their own. */
  readonly #captures: boolean;
  #open?: OpenModule;
  #values: SetValues = {};
  /** The controls that were asked for at opening, until the ranges are known to check them. */
  #initial: ControlValues;
  /** The ranges of the sensor mode in use, or of the last one. */
  #ranges: Ranges = {};
  #isWatched: boolean;

  constructor(
    record: DeviceRecord,
    { controls = {}, captures }: { controls?: ControlValues; captures: boolean },
    notify: (notice: SourceNotice) => void,
  ) {
    this.#captures = captures;
    this.#connector = new Connector(record.path!, record.fingerprint);
    this.#isWatched = record.watchesControls ?? false;
    this.#initial = controls;
    this.#notify = notify;
  }

  get path(): string {
    return this.#connector.path;
  }

  get name(): string {
    return this.#connector.last?.module.model ?? "";
  }

  get fd(): number {
    return this.#connector.last?.child.fd ?? -1;
  }

  /** The controls that have been set. */
  get values(): SetValues {
    return this.#values;
  }

  /** Finds the module, and starts a child for it if there is none. */
  connect(): Connection {
    return this.#connector.connect();
  }

  /** As {@linkcode connect}, but the first time it also learns the sensor modes. */
  open(): OpenModule {
    return retryAfterHang(() => {
      const connection = this.connect();
      if (this.#open?.child !== connection.child) {
        this.#open = { ...connection, modes: this.#open?.modes ?? this.#learnModes(connection) };
        this.#share();
        this.#remember();
      }
      return this.#open;
    });
  }

  /** Notes the ranges of the sensor mode that is about to be used. */
  useRanges(ranges: Ranges): void {
    this.#ranges = ranges;
    this.#share();
  }

  /**
   * Sets the controls that were asked for at opening, once, and returns the errors of wrong ones.
   * With `strictly`, the first such error is thrown, and nothing is set.
   */
  setInitialControls(strictly: boolean): Error[] {
    const errors: Error[] = [];
    const changes: Record<string, number> = {};
    for (const [name, value] of Object.entries(this.#initial)) {
      try {
        Object.assign(changes, this.#parse({ [name]: value }));
      } catch (error) {
        if (strictly) throw error;
        this.#notify({ type: "kept", name: controlName(name) });
        errors.push(error as Error);
      }
    }
    this.#change(changes);
    this.#initial = {};
    return errors;
  }

  describe(): DeviceInfo {
    const open = this.open();
    return { ...identityOf(open.module), inputs: [], formats: describeFormats(open, open.modes) };
  }

  controls(): Control[] {
    this.open();
    return this.#list(this.#readings());
  }

  setControls(values: ControlValues): void {
    this.open();
    const changes = this.#parse(values);
    // These are newer than what was asked for at opening, which may still wait for a start.
    const older = Object.entries(this.#initial).filter(([name]) => !(controlName(name) in changes));
    this.#initial = Object.fromEntries(older);
    this.#change(changes);
  }

  watchControls(): void {
    this.#isWatched = true;
    if (this.#open) this.#remember();
  }

  takeEvents(): DeviceEvent[] {
    this.#connector.last?.child.receive();
    this.takePeerValues();
    return [];
  }

  /** Adopts the values that another camring process has set, if any have come. */
  takePeerValues(): void {
    const child = this.#open?.child;
    const values = child?.peerValues;
    if (!values) return;
    child.peerValues = undefined;
    this.#adopt(values, this.#isWatched ? this.#readings() : {});
  }

  /** A child that works is kept, since it holds no camera between starts and is slow to replace. */
  disconnect(): void {}

  close(): void {
    this.#connector.last?.child.end();
  }

  /** Only an acquired camera can be probed, so a peer that may be using it is asked first. */
  #learnModes(connection: Connection): readonly SensorMode[] {
    const { child, formats, isRaspberryPi } = connection;
    const peers = child.call("askPeers", null);
    const peer = peers.find(({ isCapturing }) => isCapturing) ?? peers[0];
    if (peer) {
      this.#ranges = peer.shared.ranges;
      this.#keep(peer.shared.values);
      return peer.shared.modes;
    }
    const modes = isRaspberryPi ? child.call("probe", null) : [];
    const [limits] = Object.values(formats);
    const usual = limits && chooseSensorMode(modes, defaultSize(limits.max));
    this.#ranges = (usual ?? connection).ranges;
    return modes;
  }

  /** What the algorithms have chosen, in whichever process captures or last did. */
  #readings(): LibcameraValues {
    const { child } = this.#open!;
    const peers = this.onValues ? [] : child.call("askPeers", null);
    const capturing = peers.find(({ isCapturing }) => isCapturing);
    if (capturing) this.#ranges = capturing.shared.ranges;
    const own = child.call("readings", null);
    this.takePeerValues();
    return capturing?.readings ?? { ...peers[0]?.readings, ...own };
  }

  #list(readings: LibcameraValues): Control[] {
    const { canFlip } = this.#open!;
    return listControls({ ranges: this.#ranges, canFlip }, this.#values, readings);
  }

  /** Checks names and values, and throws at the first that is wrong. */
  #parse(values: ControlValues): SetValues {
    const controls = this.#list({});
    const parsed = Object.entries(values).map(([given, value]) => {
      const control = controls.find(({ name }) => name === controlName(given));
      if (!control) throw unknownControl(this.path, given, controls.map(({ name }) => name));
      return [control.name, Number(parseValue(control, value)[0])];
    });
    return Object.fromEntries(parsed);
  }

  #change(changes: SetValues): void {
    if (Object.keys(changes).length === 0) return;
    const readings = this.#readings();
    this.#adopt(withChanges(this.#values, changes, readings), readings);
    const peerCount = this.#open!.child.call("tellPeers", this.#values);
    if (peerCount > 0 || this.#captures) return;
    const taker = wording("controlsAtStart");
    const message = `${this.path} keeps its controls only while a camring has it open, and no ` +
      `other has. Give them to ${taker}`;
    this.#notify({ type: "warning", message });
  }

  #adopt(values: SetValues, readings: LibcameraValues): void {
    const before = this.#list(readings);
    this.#keep(values);
    for (const [at, control] of this.#isWatched ? this.#list(readings).entries() : []) {
      if (JSON.stringify(control) === JSON.stringify(before[at])) continue;
      this.#notify({ type: "event", event: { type: "control", control } });
    }
    this.onValues?.();
    this.#share();
  }

  /**
   * The owner keeps a copy of the values, for the worker that would replace this one in a crash.
   */
  #keep(values: SetValues): void {
    for (const name of Object.keys({ ...this.#values, ...values })) {
      if (values[name] === this.#values[name]) continue;
      this.#notify({ type: "kept", name, value: values[name] });
    }
    this.#values = values;
  }

  #share(): void {
    const { child, modes } = this.#open!;
    child.call("share", { modes, ranges: this.#ranges, values: this.#values });
  }

  #remember(): void {
    const { path, model, id } = this.#open!.module;
    const record = { path, name: model, fingerprint: id, watchesControls: this.#isWatched };
    this.#notify({ type: "record", record });
  }
}

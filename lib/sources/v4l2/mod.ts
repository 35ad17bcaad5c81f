// A V4L2 node. It may turn out to be a receiver, which stands for the camera module behind it.
import { DeviceError } from "../../../ffi/error.ts";
import { V4L2 } from "../../../ffi/v4l2.ts";
import { findFormat, isMosaic } from "../../pixel/formats.ts";
import { findCamera, listNodes, peek } from "../../v4l2/discovery.ts";
import type { V4l2Node } from "../../v4l2/node.ts";
import type { DeviceListing } from "../../v4l2/types.ts";
import type { DeviceRecord, Notify, SourceContext } from "../context.ts";
import { MODULE } from "../defaults.ts";
import { LateCode } from "../late_code.ts";
import type { CaptureOptions } from "../options.ts";
import type { Source, SourceDevice } from "../source.ts";
import { V4l2Handle } from "./handle.ts";
import { v4l2Source } from "./source.ts";

const libcamera = new LateCode(() => import("../libcamera/mod.ts"));

/** Whether a node is a receiver, behind which libcamera may have a camera module. */
function isReceiver(node: V4l2Node): boolean {
  return node.identity.kind === "camera" && node.can(V4L2.CAP.IO_MC) && node.isRawSensor;
}

/** Lists every video node, and then every camera module. */
export async function listAll(): Promise<DeviceListing[]> {
  const nodes = listNodes();
  const hasReceiver = nodes.some(({ path, capabilities }) =>
    capabilities.includes("io_mc") && peek(path, isReceiver) === true
  );
  return hasReceiver ? (await libcamera.load()).withModules(nodes) : nodes;
}

export async function openDevice(record: DeviceRecord, notify: Notify): Promise<SourceDevice> {
  const handle = new V4l2Handle(record, { captures: false }, notify);
  const node = handle.open();
  if (!isReceiver(node)) return handle;
  const { describesModule, LibcameraHandle, opened } = await libcamera.load();
  const behind = new LibcameraHandle({ path: record.path ?? MODULE }, { captures: false }, notify);
  if (!describesModule(behind, node)) return handle;
  handle.disconnect();
  return opened(behind);
}

export async function openSource(options: CaptureOptions, context: SourceContext): Promise<Source> {
  const { ring, notify, record } = context;
  const found = options.awaitsCamera && !record ? options.device ?? findCamera() : options.device;
  if (found instanceof DeviceError) {
    const message = `${found.message}. Serving the test pattern until there is one`;
    notify({ type: "warning", message });
    const open = (path: string) => new NodeSource({ path }, options, context);
    return (await import("../pattern/until_camera.ts")).patternUntilCamera(ring, options, open);
  }
  return new NodeSource(record ?? { path: found }, options, context);
}

/** Frames from a V4L2 node, or from the camera module behind it. */
class NodeSource implements Source {
  readonly #handle: V4l2Handle;
  readonly #options: CaptureOptions;
  readonly #context: SourceContext;
  readonly #direct: Source;
  #source: Source;

  constructor(record: DeviceRecord, options: CaptureOptions, context: SourceContext) {
    const { controls } = options;
    this.#handle = new V4l2Handle(record, { controls, captures: true }, context.notify);
    this.#options = options;
    this.#context = context;
    this.#direct = v4l2Source(this.#handle, options, context);
    this.#source = this.#direct;
  }

  get device(): SourceDevice {
    return this.#source.device;
  }

  get flipsInSensor(): boolean | undefined {
    return this.#source.flipsInSensor;
  }

  start: Source["start"] = (settings, isOpening) => {
    if (this.#wantsModule(settings.format)) this.#useModule(isOpening);
    return this.#source.start(settings, isOpening);
  };

  /** A sensor's raw mosaic, asked for by name, comes from the node itself. */
  #wantsModule(formatName = ""): boolean {
    const format = findFormat(formatName);
    if (this.#source !== this.#direct || (format && isMosaic(format))) return false;
    return isReceiver(this.#handle.open());
  }

  #useModule(isOpening: boolean): void {
    const code = libcamera.require(`${this.#handle.path} may be a camera module. Asking libcamera`);
    const isRaspberryPi = this.#handle.open().quirks.isRaspberryPiReceiver ?? false;
    const { device = MODULE, sensorFlips } = this.#options;
    // Once the camera is open, its owner has decided whether to flip in software.
    const mayFlip = isOpening || this.#context.resumed;
    const options = { ...this.#options, sensorFlips: mayFlip ? sensorFlips : undefined };
    const { handle, source } = code.openModule({ path: device }, options, this.#context);
    this.#source = code.moduleOrNode(handle, source, this.#direct, isRaspberryPi);
  }
}

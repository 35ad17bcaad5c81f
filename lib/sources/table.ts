// Chooses the source that a device's name means. Only the code of the source in use is loaded.
import { DeviceError } from "../../ffi/error.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import type { DeviceRecord, Notice } from "../camera/capture/protocol.ts";
import type { H264Forwarder } from "../codecs/h264/forwarder.ts";
import { findFormat, isMosaic } from "../pixel/formats.ts";
import type { RingWriter } from "../ring/writer.ts";
import { findCamera, listNodes, peek } from "../v4l2/discovery.ts";
import type { V4l2Node } from "../v4l2/node.ts";
import type { DeviceListing } from "../v4l2/types.ts";
import { isModuleName, MODULE, PATTERN } from "./defaults.ts";
import type { CaptureOptions } from "./options.ts";
import type { Source, SourceDevice } from "./source.ts";
import { V4l2Handle } from "./v4l2/handle.ts";
import { v4l2Source } from "./v4l2/source.ts";
import type * as ModuleCode from "./libcamera/mod.ts";

type Notify = (notice: Notice) => void;

/** What a source needs of its worker. */
export interface SourceContext {
  readonly ring: RingWriter;
  readonly h264Forwarder: H264Forwarder;
  readonly notify: Notify;
  /** Whether this worker replaces one that crashed. */
  readonly resumed: boolean;
  /** How the worker that crashed had found the device. */
  readonly record?: DeviceRecord;
}

let moduleCode: typeof ModuleCode | undefined;

/** Loads the code for camera modules. */
export async function loadModuleCode(): Promise<typeof ModuleCode> {
  return moduleCode ??= await import("./libcamera/mod.ts");
}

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
  return hasReceiver ? (await loadModuleCode()).withModules(nodes) : nodes;
}

/** Opens a device to be described and controlled, with no capture. */
export async function openDevice(record: DeviceRecord, notify: Notify): Promise<SourceDevice> {
  if (record.path === PATTERN) return (await import("./pattern/source.ts")).patternDevice;
  const nodeHandle = new V4l2Handle(record, { captures: false }, notify);
  const node = isModuleName(record.path) ? undefined : nodeHandle.open();
  if (node && !isReceiver(node)) return nodeHandle;

  const { ModuleHandle, describesModule } = await loadModuleCode();
  const moduleRecord = node ? { path: record.path ?? MODULE } : record;
  const handle = new ModuleHandle(moduleRecord, { captures: false }, notify);
  if (node && !describesModule(handle, node)) return nodeHandle;
  nodeHandle.disconnect();
  try {
    handle.open();
    return handle;
  } catch (error) {
    handle.close();
    throw error;
  }
}

/** The source of a camera's frames. It is not started yet. */
export async function sourceFor(options: CaptureOptions, context: SourceContext): Promise<Source> {
  const { ring, notify, resumed, record } = context;
  if (options.pipe !== undefined || options.isFed) {
    return options.isFed
      ? new (await import("./program/source.ts")).FedSource(options, context)
      : (await import("./bytes/source.ts")).pipeSource(options, resumed, context);
  }
  const path = record?.path ?? options.device;
  if (path === PATTERN) return (await import("./pattern/source.ts")).patternSource(ring, options);
  if (isModuleName(path)) {
    return openModule(await loadModuleCode(), record ?? { path }, options, context).source;
  }

  const found = options.awaitsCamera && !record ? path ?? findCamera() : path;
  if (found instanceof DeviceError) {
    const message = `${found.message}. Serving the test pattern until there is one`;
    notify({ type: "warning", message });
    const open = (path: string) => new NodeSource({ path }, options, context);
    return (await import("./pattern/until_camera.ts")).patternUntilCamera(ring, options, open);
  }
  const source = new NodeSource(record ?? { path: found }, options, context);
  await source.prepare();
  return source;
}

function openModule(
  code: typeof ModuleCode,
  record: DeviceRecord,
  options: CaptureOptions,
  { ring, notify, resumed }: SourceContext,
) {
  const handle = new code.ModuleHandle(
    record,
    { controls: options.controls, captures: true },
    notify,
  );
  // After a crash the option is there only if the sensor did the flips before.
  const flips = options.sensorFlips !== undefined && (resumed || code.canFlip(handle));
  const sensorFlips = flips ? options.sensorFlips : undefined;
  const warn = (message: string) => notify({ type: "warning", message });
  const source = code.moduleSource(handle, ring, { ...options, sensorFlips }, warn);
  return { handle, source };
}

/**
 * Frames from a V4L2 node, or from the camera module behind it if it turns out to be a receiver.
 */
class NodeSource implements Source {
  readonly #handle: V4l2Handle;
  readonly #options: CaptureOptions;
  readonly #context: SourceContext;
  readonly #direct: Source;
  #source: Source;

  constructor(record: DeviceRecord, options: CaptureOptions, context: SourceContext) {
    const { ring, h264Forwarder, notify } = context;
    const warn = (message: string) => notify({ type: "warning", message });
    this.#handle = new V4l2Handle(record, { controls: options.controls, captures: true }, notify);
    this.#options = options;
    this.#context = context;
    this.#direct = v4l2Source(this.#handle, ring, options, h264Forwarder, warn);
    this.#source = this.#direct;
  }

  get device(): SourceDevice {
    return this.#source.device;
  }

  get flipsInSensor(): boolean | undefined {
    return this.#source.flipsInSensor;
  }

  /** Looks at the node ahead of the first start, while this thread can still load code. */
  async prepare(): Promise<void> {
    try {
      if (!this.#wantsModule(this.#options.format)) return;
    } catch (error) {
      if (error instanceof DeviceError) return; // `start` gets the same error, and reports it.
      throw error;
    }
    this.#useModule(await loadModuleCode(), this.#options);
  }

  start: Source["start"] = (settings, isOpening) => {
    if (this.#wantsModule(settings.format)) {
      if (!moduleCode) {
        // The capture loop never yields, so the loading must come as a call from the owner.
        this.#context.notify({ type: "module-found" });
        throw new Error(`${this.#handle.path} may be a camera module. Asking libcamera`);
      }
      // By now the owner has decided to flip in software.
      this.#useModule(moduleCode, { ...this.#options, sensorFlips: undefined });
    }
    return this.#source.start(settings, isOpening);
  };

  /** A sensor's raw mosaic, asked for by name, comes from the node itself. */
  #wantsModule(formatName = ""): boolean {
    const format = findFormat(formatName);
    if (this.#source !== this.#direct || (format && isMosaic(format))) return false;
    return isReceiver(this.#handle.open());
  }

  #useModule(code: typeof ModuleCode, options: CaptureOptions): void {
    const isRaspberryPi = this.#handle.open().quirks.isRaspberryPiReceiver ?? false;
    const record = { path: options.device ?? MODULE };
    const { handle, source } = openModule(code, record, options, this.#context);
    this.#source = code.moduleOrNode(handle, source, this.#direct, isRaspberryPi);
  }
}

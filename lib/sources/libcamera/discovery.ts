// Finding camera modules, and telling which one a name means.
import { DeviceError } from "../../../ffi/error.ts";
import { realPath } from "../../../ffi/files.ts";
import { nodePaths, peek } from "../../v4l2/discovery.ts";
import type { DeviceIdentity, DeviceListing } from "../../v4l2/types.ts";
import { MODULE } from "../defaults.ts";
import { LibcameraChild, libcameraError, quoted } from "./child.ts";
import type { LibcameraCamera } from "./protocol.ts";

/** libcamera's id for a USB camera ends in its vendor and product. */
const USB_ID = /-[\da-f]{4}:[\da-f]{4}$/;

/** A camera module that libcamera has found. */
export interface Module extends LibcameraCamera {
  /** Its name as a device, such as `module:0`. */
  readonly path: string;
}

/** Lists the modules, numbered as rpicam-apps and Picamera2 number them. */
export function modulesOf(child: LibcameraChild): Module[] {
  return child.call("list", null)
    .filter(({ id }) => !USB_ID.test(id))
    .sort((a, b) => a.id < b.id ? 1 : -1)
    .map((camera, number) => ({ ...camera, path: `${MODULE}:${number}` }));
}

/** The module that `name` means: `module`, `module:NUMBER`, `module:MODEL`, or one of its nodes. */
export function moduleNamed(modules: readonly Module[], name: string): Module | undefined {
  const lowerName = name.toLowerCase();
  if (lowerName === MODULE) return modules[0];
  const node = realPath(name) ?? name;
  return modules.find(({ path, model, nodes }) =>
    lowerName === path || lowerName === `${MODULE}:${model.toLowerCase()}` || nodes.includes(node)
  );
}

/** The error for a module that is not among `modules`. `log` is what libcamera last said. */
export function notFound(name: string, modules: readonly Module[], log: string): DeviceError {
  if (modules.length > 0) {
    const others = modules.map(({ path, model }) => `${path} (${model})`).join(", ");
    return libcameraError(name, `is not there. libcamera finds only ${others}`, "ENODEV");
  }
  // libcamera passes over nodes that it may not open.
  for (const path of nodePaths()) {
    const refusal = peek(path, () => undefined);
    if (refusal?.code === "EACCES" || refusal?.code === "EPERM") return refusal;
  }
  const problem = `is not there: libcamera finds no camera module${quoted(log)}. ` +
    "Check its ribbon cable, with the power off";
  return libcameraError(name, problem, "ENODEV");
}

export function identityOf({ path, model, id }: Module): DeviceIdentity {
  const capabilities = ["video_capture", "streaming"];
  return { path, kind: "camera", name: model, driver: "libcamera", bus: id, capabilities };
}

/** Adds the modules to a list of nodes. Their receivers' nodes then no longer count as cameras. */
export function withModules(nodes: readonly DeviceListing[]): DeviceListing[] {
  let child: LibcameraChild | undefined;
  let modules: Module[];
  try {
    child = new LibcameraChild("A camera module");
    modules = modulesOf(child);
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    const blank = { name: "", driver: "", bus: "", capabilities: [], links: [] };
    return [...nodes, { path: MODULE, kind: "unknown", ...blank, error: error.message }];
  } finally {
    child?.end();
  }
  const receivers = nodes.filter(({ kind, path }) =>
    kind === "camera" && moduleNamed(modules, path)
  );
  const listings = modules.map((module) => {
    const receiver = receivers.find(({ path }) => moduleNamed(modules, path) === module);
    return { ...identityOf(module), links: receiver ? [receiver.path] : [] };
  });
  return [
    ...nodes.map((node) => receivers.includes(node) ? { ...node, kind: "other" as const } : node),
    ...listings,
  ];
}

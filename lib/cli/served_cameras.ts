// The cameras that `serve` is to open, each with the shared flags and its own.
import { MAX_WORKERS } from "../codecs/options.ts";
import type { Size } from "../pixel/geometry.ts";
import { checkCameraName, type PreviewOptions } from "../server/options.ts";
import { PIPE } from "../sources/defaults.ts";
import type { CommandOptions } from "../sources/options.ts";
import { asUsage, type Flags, pairsOf, wordsOf } from "./flags.ts";
import { type PictureControl, pictureControlFlags } from "./picture_controls.ts";
import { asksForHardware, cameraFlags, h264Flags, pathFlag, pictureFlags } from "./shared_flags.ts";
import { sensorFlipsOf, textFlag } from "./shared_flags.ts";
import { log, UsageError } from "./terminal.ts";

/** The options of one camera, from all its flags. */
export interface ServedCamera {
  readonly name: string;
  /** What its lines in the log begin with. */
  readonly label: string;
  readonly capture: CommandOptions;
  readonly preview: PreviewOptions;
  readonly controls: readonly PictureControl[];
  readonly blank?: string;
  readonly claimedSize?: Size;
}

/** Throws an error again, with a camera's label before its message. */
export function rethrowWithLabel(label: string, error: unknown): never {
  const { message } = error as Error;
  throw new (error instanceof UsageError ? UsageError : Error)(label + message);
}

export function servedCameras(flags: Flags): ServedCamera[] {
  const devices = deviceFlags(flags);
  const names = devices.map(([name]) => name);
  const own = pairsOf(flags.all("camera-flags"), "--camera-flags 'NAME=FLAGS'");
  for (const [name] of own.filter(([name]) => !names.includes(name))) {
    throw new UsageError(
      `--camera-flags is for ${JSON.stringify(name)}, which no --camera names. Use ${
        names.join(", ")
      }`,
    );
  }
  return devices.map(([name, path]) => {
    const texts = own.filter(([owner]) => owner === name).map(([, text]) => text);
    const label = names.length > 1 || texts.length > 0 ? `${name}: ` : "";
    try {
      return servedCamera(name, label, path, flags.with(texts.flatMap(wordsOf)));
    } catch (error) {
      rethrowWithLabel(label, error);
    }
  });
}

function servedCamera(
  name: string,
  label: string,
  path: string | undefined,
  flags: Flags,
): ServedCamera {
  const onWarning = (message: string) => log(`${label}warning: ${message}`);
  const picture = pictureFlags(flags);
  const camera = cameraFlags(flags, path);
  return {
    name,
    label,
    capture: {
      ...camera,
      onWarning,
      wait: true,
      awaitsCamera: !flags.has("exit-on-device-error"),
      swapsRgb: flags.has("format-swap-rgb"),
      sensorFlips: sensorFlipsOf(picture),
    },
    preview: {
      ...picture,
      text: textFlag(flags, camera),
      ...asksForHardware(flags) && { encoder: "m2m" },
      m2mDevice: pathFlag(flags, "m2m-device"),
      h264: h264Flags(flags),
      workers: flags.integer("workers", 1, MAX_WORKERS),
      dropSameFrames: flags.integer("drop-same-frames", 0, 1000),
      onError: ({ message }) => log(`${label}cannot encode: ${message}`),
      onWarning,
    },
    controls: pictureControlFlags(flags),
    blank: flags.text("blank") || undefined,
    claimedSize: flags.text("fake-resolution") === "0x0"
      ? undefined
      : flags.size("fake-resolution"),
  };
}

function deviceFlags(flags: Flags): [name: string, path?: string][] {
  const device = flags.text("device");
  if (!flags.has("camera")) return [["default", device]];
  if (device !== undefined) throw new UsageError("Give --device or --camera, not both");
  const pairs = pairsOf(flags.all("camera"), "--camera NAME=PATH");
  if (pairs.filter(([, path]) => path === PIPE).length > 1) {
    throw new UsageError("Only one camera can read standard input");
  }
  return pairs.map(([name, path], at) => {
    asUsage(() => checkCameraName(name));
    if (pairs.findIndex(([other]) => other === name) === at) return [name, path];
    throw new UsageError(`Two cameras are named ${name}. Give each a name of its own`);
  });
}

// Bindings to the libx264 that the user has installed. Nearly everything is set by name, so few
// offsets matter.
import { libc } from "./libc.ts";
import { addressOf } from "./memory.ts";
import { cString, type Library, openLibrary } from "./native.ts";

/** The builds that have the layouts below. Each build has its own file name. */
export const BUILDS = [165, 164];

/** Where the members in use lie, by their C names. */
export const OFFSETS = {
  x264_param_t: { i_width: 28, i_height: 32, i_csp: 36 },
  x264_picture_t: {
    "i_type": 0,
    "i_pts": 16,
    "img.i_csp": 40,
    "img.i_plane": 44,
    "img.i_stride": 48,
    "img.plane": 64,
  },
  x264_nal_t: { p_payload: 24 },
} as const;

/** A size that is larger than either struct. */
export const STRUCT_ROOM = 4096;

export const X264 = { CSP_I420: 2, TYPE_AUTO: 0, TYPE_IDR: 1 } as const;

const OLDEST_BUILD = 140;
const NEWEST_BUILD = 200;
const int = "int";
const word = "word";
const buffer = "buffer";

const SYMBOLS = {
  x264_param_default_preset: { parameters: [buffer, buffer, buffer], result: int },
  x264_param_parse: { parameters: [buffer, buffer, buffer], result: int },
  x264_param_apply_profile: { parameters: [buffer, buffer], result: int },
  x264_picture_init: { parameters: [buffer], result: int },
  x264_encoder_encode: { parameters: [word, buffer, buffer, buffer, buffer], result: int },
  x264_encoder_parameters: { parameters: [word, buffer], result: int },
  x264_encoder_reconfig: { parameters: [word, buffer], result: int },
  x264_encoder_close: { parameters: [word], result: int },
} as const;

type X264Library = Library<typeof SYMBOLS> & { open(parameters: Uint8Array): number };

let library: X264Library | undefined;

/** Loads libx264, or says why not. */
export function loadX264(): X264Library {
  if (library) return library;
  for (const build of BUILDS) {
    const file = `libx264.so.${build}`;
    const name = `x264_encoder_open_${build}`;
    const calls = openLibrary(file, SYMBOLS);
    const open = calls &&
      openLibrary(file, { [name]: { parameters: [buffer], result: word } })![name];
    if (open) return library = Object.assign(calls, { open });
  }
  for (let build = NEWEST_BUILD; build >= OLDEST_BUILD; build--) {
    if (!openLibrary(`libx264.so.${build}`, {})) continue;
    throw new Error(
      `libx264 is installed as build ${build}, but camring knows only ${
        BUILDS.toSorted().join(" and ")
      }. ` +
        'Install one beside it: "apt install libx264-164"',
    );
  }
  throw new Error('libx264 is not installed. Install it: "apt install libx264-164"');
}

const room = (size: number) => new Uint8Array(new ArrayBuffer(size));

/** Options by the names that the x264 command gives them. */
export type X264Options = Record<string, string | number>;

/** One encoder of Baseline H.264, which gives each frame back at once. */
export class X264Encoder {
  readonly #x264 = loadX264();
  readonly #handle: number;
  readonly #input = room(STRUCT_ROOM);
  readonly #output = room(STRUCT_ROOM);
  readonly #pointer = room(8);
  readonly #count = room(4);
  #frames = 0;

  constructor(
    width: number,
    height: number,
    preset: string,
    options: X264Options,
  ) {
    const x264 = this.#x264;
    const parameters = room(STRUCT_ROOM);
    const view = new DataView(parameters.buffer);
    x264.x264_param_default_preset(parameters, cString(preset), cString("zerolatency"));
    const { i_width, i_height, i_csp } = OFFSETS.x264_param_t;
    view.setInt32(i_width, width, true);
    view.setInt32(i_height, height, true);
    view.setInt32(i_csp, X264.CSP_I420, true);
    this.#parse(parameters, options);
    x264.x264_param_apply_profile(parameters, cString("baseline"));
    this.#handle = x264.open(parameters);
    if (this.#handle === 0) {
      throw new Error(`libx264 cannot encode ${width}x${height}. Use another size`);
    }
    x264.x264_picture_init(this.#input);
  }

  /** Changes options between frames, with no key frame. libx264 allows this for the bit rate. */
  reconfigure(options: X264Options): void {
    const parameters = room(STRUCT_ROOM);
    this.#x264.x264_encoder_parameters(this.#handle, parameters);
    this.#parse(parameters, options);
    this.#x264.x264_encoder_reconfig(this.#handle, parameters);
  }

  /** Encodes three planes of 4:2:0, at their addresses in the process. */
  encode(planes: readonly { address: number; stride: number }[], key: boolean): Uint8Array {
    const view = new DataView(this.#input.buffer);
    const at = OFFSETS.x264_picture_t;
    view.setInt32(at.i_type, key ? X264.TYPE_IDR : X264.TYPE_AUTO, true);
    view.setBigInt64(at.i_pts, BigInt(this.#frames++), true);
    view.setInt32(at["img.i_csp"], X264.CSP_I420, true);
    view.setInt32(at["img.i_plane"], planes.length, true);
    planes.forEach(({ address, stride }, index) => {
      view.setInt32(at["img.i_stride"] + 4 * index, stride, true);
      view.setBigInt64(at["img.plane"] + 8 * index, BigInt(address), true);
    });
    const length = this.#x264.x264_encoder_encode(
      this.#handle,
      this.#pointer,
      this.#count,
      this.#input,
      this.#output,
    );
    if (length < 0) throw new Error("libx264 failed on a frame");
    const data = room(length);
    if (length === 0) return data;
    // The units lie one after another, from the first one's payload on.
    const pointed = () => Number(new DataView(this.#pointer.buffer).getBigUint64(0, true));
    libc.memcpy(addressOf(this.#pointer), pointed() + OFFSETS.x264_nal_t.p_payload, 8);
    libc.memcpy(addressOf(data), pointed(), length);
    return data;
  }

  close(): void {
    this.#x264.x264_encoder_close(this.#handle);
  }

  #parse(parameters: Uint8Array, options: X264Options): void {
    for (const [name, value] of Object.entries(options)) {
      if (this.#x264.x264_param_parse(parameters, cString(name), cString(`${value}`)) === 0) {
        continue;
      }
      throw new Error(`libx264 refuses ${name}=${value}`);
    }
  }
}

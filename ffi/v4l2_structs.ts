// The structs of linux/videodev2.h, under their own names without the v4l2_ prefix.
import { array, i32, i64, opaque, packed, struct, text, u16, u32, u8, union } from "./struct.ts";
import { word } from "./struct.ts";

const fract = struct({ numerator: u32, denominator: u32 });

export const capability = struct({
  driver: text(16),
  card: text(32),
  bus_info: text(32),
  version: u32,
  capabilities: u32,
  device_caps: u32,
  reserved: array(u32, 3),
});

export const fmtdesc = struct({
  index: u32,
  type: u32,
  flags: u32,
  description: text(32),
  pixelformat: u32,
  mbus_code: u32,
  reserved: array(u32, 3),
});

export const frmsizeenum = struct({
  index: u32,
  pixel_format: u32,
  type: u32,
  anonymous: union({
    discrete: struct({ width: u32, height: u32 }),
    stepwise: struct({
      min_width: u32,
      max_width: u32,
      step_width: u32,
      min_height: u32,
      max_height: u32,
      step_height: u32,
    }),
  }),
  reserved: array(u32, 2),
});

export const frmivalenum = struct({
  index: u32,
  pixel_format: u32,
  width: u32,
  height: u32,
  type: u32,
  anonymous: union({ discrete: fract, stepwise: struct({ min: fract, max: fract, step: fract }) }),
  reserved: array(u32, 2),
});

const rect = struct({ left: i32, top: i32, width: u32, height: u32 });

export const cropcap = struct({ type: u32, bounds: rect, defrect: rect, pixelaspect: fract });

export const selection = struct({
  type: u32,
  target: u32,
  flags: u32,
  r: rect,
  reserved: array(u32, 9),
});

export const format = struct({
  type: u32,
  fmt: union({
    pix: struct({
      width: u32,
      height: u32,
      pixelformat: u32,
      field: u32,
      bytesperline: u32,
      sizeimage: u32,
      colorspace: u32,
      priv: u32,
      flags: u32,
      ycbcr_enc: u32,
      quantization: u32,
      xfer_func: u32,
    }),
    pix_mp: packed({
      width: u32,
      height: u32,
      pixelformat: u32,
      field: u32,
      colorspace: u32,
      plane_fmt: array(packed({ sizeimage: u32, bytesperline: u32, reserved: array(u16, 6) }), 8),
      num_planes: u8,
      flags: u8,
      ycbcr_enc: u8,
      quantization: u8,
      xfer_func: u8,
      reserved: array(u8, 7),
    }),
    // The pointers of the overlay member align this union to eight.
    raw_data: opaque(200, 8),
  }),
});

export const streamparm = struct({
  type: u32,
  parm: union({
    // The output member has the same layout.
    capture: struct({
      capability: u32,
      capturemode: u32,
      timeperframe: fract,
      extendedmode: u32,
      readbuffers: u32,
      reserved: array(u32, 4),
    }),
    raw_data: array(u8, 200),
  }),
});

export const requestbuffers = struct({
  count: u32,
  type: u32,
  memory: u32,
  capabilities: u32,
  flags: u8,
  reserved: array(u8, 3),
});

export const plane = struct({
  bytesused: u32,
  length: u32,
  m: union({ mem_offset: u32, userptr: word, fd: i32 }),
  data_offset: u32,
  reserved: array(u32, 11),
});

export const buffer = struct({
  index: u32,
  type: u32,
  bytesused: u32,
  flags: u32,
  field: u32,
  timestamp: struct({ tv_sec: word, tv_usec: word }),
  timecode: opaque(16, 4),
  sequence: u32,
  memory: u32,
  m: union({ offset: u32, userptr: word, planes: word, fd: i32 }),
  length: u32,
  reserved2: u32,
  request_fd: i32,
});

export const exportbuffer = struct({
  type: u32,
  index: u32,
  plane: u32,
  flags: u32,
  fd: i32,
  reserved: array(u32, 11),
});

export const input = struct({
  index: u32,
  name: text(32),
  type: u32,
  audioset: u32,
  tuner: u32,
  std: word,
  status: u32,
  capabilities: u32,
  reserved: array(u32, 3),
});

export const edid = struct({
  pad: u32,
  start_block: u32,
  blocks: u32,
  reserved: array(u32, 5),
  edid: word,
});

export const standard = struct({
  index: u32,
  id: word,
  name: text(24),
  frameperiod: fract,
  framelines: u32,
  reserved: array(u32, 4),
});

export const dv_timings = packed({
  type: u32,
  anonymous: union({
    bt: packed({
      width: u32,
      height: u32,
      interlaced: u32,
      polarities: u32,
      pixelclock: word,
      hfrontporch: u32,
      hsync: u32,
      hbackporch: u32,
      vfrontporch: u32,
      vsync: u32,
      vbackporch: u32,
      il_vfrontporch: u32,
      il_vsync: u32,
      il_vbackporch: u32,
      standards: u32,
      flags: u32,
      picture_aspect: fract,
      cea861_vic: u8,
      hdmi_vic: u8,
      reserved: array(u8, 46),
    }),
    reserved: array(u32, 32),
  }),
});

export const query_ext_ctrl = struct({
  id: u32,
  type: u32,
  name: text(32),
  minimum: i64,
  maximum: i64,
  step: i64,
  default_value: i64,
  flags: u32,
  elem_size: u32,
  elems: u32,
  nr_of_dims: u32,
  dims: array(u32, 4),
  reserved: array(u32, 32),
});

export const querymenu = packed({
  id: u32,
  index: u32,
  anonymous: union({ name: text(32), value: i64 }),
  reserved: u32,
});

export const ext_control = packed({
  id: u32,
  size: u32,
  reserved2: array(u32, 1),
  anonymous: union({ value: i32, value64: i64, ptr: word }),
});

export const ext_controls = struct({
  which: u32,
  count: u32,
  error_idx: u32,
  request_fd: i32,
  reserved: array(u32, 1),
  controls: word,
});

export const event_subscription = struct({
  type: u32,
  id: u32,
  flags: u32,
  reserved: array(u32, 5),
});

export const event = struct({
  type: u32,
  u: union({
    ctrl: struct({
      changes: u32,
      type: u32,
      anonymous: union({ value: i32, value64: i64 }),
      flags: u32,
      minimum: i32,
      maximum: i32,
      step: i32,
      default_value: i32,
    }),
    data: array(u8, 64),
  }),
  pending: u32,
  sequence: u32,
  timestamp: struct({ tv_sec: word, tv_nsec: word }),
  id: u32,
  reserved: array(u32, 8),
});

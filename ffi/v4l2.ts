// The ioctls and constants of linux/videodev2.h.
import { type CField, i32, struct, word } from "./struct.ts";
import * as v4l2 from "./v4l2_structs.ts";

/** The arguments of ioctls that take no struct. */
export const intArgument = struct({ value: i32 });
export const standardId = struct({ value: word });

const WRITES = 1;
const READS = 2;
const BOTH = 3;

function ioctl<T>(direction: number, number: number, argument: CField<T>) {
  const request = (direction << 30 | argument.size << 16 | "V".charCodeAt(0) << 8 | number) >>> 0;
  return { request, argument };
}

/** The ioctls, by their names without the `VIDIOC_` prefix. */
export const VIDIOC = {
  QUERYCAP: ioctl(READS, 0, v4l2.capability),
  ENUM_FMT: ioctl(BOTH, 2, v4l2.fmtdesc),
  G_FMT: ioctl(BOTH, 4, v4l2.format),
  S_FMT: ioctl(BOTH, 5, v4l2.format),
  REQBUFS: ioctl(BOTH, 8, v4l2.requestbuffers),
  QUERYBUF: ioctl(BOTH, 9, v4l2.buffer),
  QBUF: ioctl(BOTH, 15, v4l2.buffer),
  EXPBUF: ioctl(BOTH, 16, v4l2.exportbuffer),
  DQBUF: ioctl(BOTH, 17, v4l2.buffer),
  STREAMON: ioctl(WRITES, 18, intArgument),
  STREAMOFF: ioctl(WRITES, 19, intArgument),
  G_PARM: ioctl(BOTH, 21, v4l2.streamparm),
  S_PARM: ioctl(BOTH, 22, v4l2.streamparm),
  G_STD: ioctl(READS, 23, standardId),
  S_STD: ioctl(WRITES, 24, standardId),
  ENUMSTD: ioctl(BOTH, 25, v4l2.standard),
  ENUMINPUT: ioctl(BOTH, 26, v4l2.input),
  QUERYMENU: ioctl(BOTH, 37, v4l2.querymenu),
  G_INPUT: ioctl(READS, 38, intArgument),
  S_INPUT: ioctl(BOTH, 39, intArgument),
  G_EDID: ioctl(BOTH, 40, v4l2.edid),
  CROPCAP: ioctl(BOTH, 58, v4l2.cropcap),
  QUERYSTD: ioctl(READS, 63, standardId),
  G_EXT_CTRLS: ioctl(BOTH, 71, v4l2.ext_controls),
  S_EXT_CTRLS: ioctl(BOTH, 72, v4l2.ext_controls),
  ENUM_FRAMESIZES: ioctl(BOTH, 74, v4l2.frmsizeenum),
  ENUM_FRAMEINTERVALS: ioctl(BOTH, 75, v4l2.frmivalenum),
  S_DV_TIMINGS: ioctl(BOTH, 87, v4l2.dv_timings),
  G_DV_TIMINGS: ioctl(BOTH, 88, v4l2.dv_timings),
  DQEVENT: ioctl(READS, 89, v4l2.event),
  SUBSCRIBE_EVENT: ioctl(WRITES, 90, v4l2.event_subscription),
  G_SELECTION: ioctl(BOTH, 94, v4l2.selection),
  S_SELECTION: ioctl(BOTH, 95, v4l2.selection),
  QUERY_DV_TIMINGS: ioctl(READS, 99, v4l2.dv_timings),
  QUERY_EXT_CTRL: ioctl(BOTH, 103, v4l2.query_ext_ctrl),
};

/** The name of an ioctl. */
export type IoctlName = keyof typeof VIDIOC;

/** What an ioctl takes. */
export type IoctlArgument<N extends IoctlName> = ReturnType<typeof VIDIOC[N]["argument"]["read"]>;

/** The constants, by the words of their names after `V4L2_`. */
export const V4L2 = {
  CAP: {
    VIDEO_CAPTURE: 0x1,
    VIDEO_OUTPUT: 0x2,
    VIDEO_OVERLAY: 0x4,
    VBI_CAPTURE: 0x10,
    VBI_OUTPUT: 0x20,
    VIDEO_OUTPUT_OVERLAY: 0x200,
    VIDEO_CAPTURE_MPLANE: 0x1000,
    VIDEO_OUTPUT_MPLANE: 0x2000,
    VIDEO_M2M_MPLANE: 0x4000,
    VIDEO_M2M: 0x8000,
    TUNER: 0x10000,
    AUDIO: 0x20000,
    EXT_PIX_FORMAT: 0x200000,
    META_CAPTURE: 0x800000,
    READWRITE: 0x1000000,
    STREAMING: 0x4000000,
    META_OUTPUT: 0x8000000,
    TOUCH: 0x10000000,
    IO_MC: 0x20000000,
  },
  CAP_DEVICE_CAPS: 0x80000000,
  CAP_TIMEPERFRAME: 0x1000,
  BUF_TYPE: { VIDEO_CAPTURE: 1, VIDEO_OUTPUT: 2, VIDEO_CAPTURE_MPLANE: 9, VIDEO_OUTPUT_MPLANE: 10 },
  BUF_FLAG: { QUEUED: 2, ERROR: 0x40, TIMESTAMP_MASK: 0xe000, TIMESTAMP_MONOTONIC: 0x2000 },
  MEMORY: { MMAP: 1, USERPTR: 2, DMABUF: 4 },
  FIELD: {
    NONE: 1,
    TOP: 2,
    BOTTOM: 3,
    INTERLACED: 4,
    SEQ_TB: 5,
    SEQ_BT: 6,
    ALTERNATE: 7,
    INTERLACED_TB: 8,
    INTERLACED_BT: 9,
  },
  FMT_FLAG: { COMPRESSED: 1, EMULATED: 2 },
  PIX_FMT_PRIV_MAGIC: 0xfeedcafe,
  FRMSIZE_TYPE: { DISCRETE: 1, CONTINUOUS: 2 },
  FRMIVAL_TYPE: { DISCRETE: 1, CONTINUOUS: 2 },
  COLORSPACE: {
    SMPTE170M: 1,
    SMPTE240M: 2,
    REC709: 3,
    "470_SYSTEM_M": 5,
    "470_SYSTEM_BG": 6,
    JPEG: 7,
    SRGB: 8,
    BT2020: 10,
    RAW: 11,
    DCI_P3: 12,
  },
  XFER_FUNC: { 709: 1, SRGB: 2, SMPTE240M: 4, NONE: 5, SMPTE2084: 7 },
  YCBCR_ENC: { 601: 1, 709: 2, XV709: 4, BT2020: 6, BT2020_CONST_LUM: 7, SMPTE240M: 8 },
  QUANTIZATION: { FULL_RANGE: 1, LIM_RANGE: 2 },
  IN_ST: { NO_POWER: 1, NO_SIGNAL: 2 },
  IN_CAP: { DV_TIMINGS: 2, STD: 4 },
  CTRL_TYPE: {
    INTEGER: 1,
    BOOLEAN: 2,
    MENU: 3,
    BUTTON: 4,
    INTEGER64: 5,
    CTRL_CLASS: 6,
    STRING: 7,
    BITMASK: 8,
    INTEGER_MENU: 9,
    U8: 0x100,
    U16: 0x101,
    U32: 0x102,
  },
  CTRL_FLAG: {
    DISABLED: 0x1,
    GRABBED: 0x2,
    READ_ONLY: 0x4,
    UPDATE: 0x8,
    INACTIVE: 0x10,
    SLIDER: 0x20,
    WRITE_ONLY: 0x40,
    VOLATILE: 0x80,
    HAS_PAYLOAD: 0x100,
    EXECUTE_ON_WRITE: 0x200,
    MODIFY_LAYOUT: 0x400,
    DYNAMIC_ARRAY: 0x800,
  },
  CTRL_FLAG_NEXT: { CTRL: 0x80000000, COMPOUND: 0x40000000 },
  EVENT: { EOS: 2, CTRL: 3, SOURCE_CHANGE: 5 },
  CID: {
    BRIGHTNESS: 0x980900,
    CONTRAST: 0x980901,
    SATURATION: 0x980902,
    HUE: 0x980903,
    AUTO_WHITE_BALANCE: 0x98090c,
    RED_BALANCE: 0x98090e,
    BLUE_BALANCE: 0x98090f,
    GAMMA: 0x980910,
    GAIN: 0x980913,
    HFLIP: 0x980914,
    VFLIP: 0x980915,
    POWER_LINE_FREQUENCY: 0x980918,
    HUE_AUTO: 0x980919,
    WHITE_BALANCE_TEMPERATURE: 0x98091a,
    SHARPNESS: 0x98091b,
    BACKLIGHT_COMPENSATION: 0x98091c,
    EXPOSURE_AUTO: 0x9a0901,
    EXPOSURE_ABSOLUTE: 0x9a0902,
    EXPOSURE_AUTO_PRIORITY: 0x9a0903,
    PAN_ABSOLUTE: 0x9a0908,
    TILT_ABSOLUTE: 0x9a0909,
    FOCUS_ABSOLUTE: 0x9a090a,
    FOCUS_AUTO: 0x9a090c,
    ZOOM_ABSOLUTE: 0x9a090d,
    IRIS_ABSOLUTE: 0x9a0911,
    AUTO_EXPOSURE_BIAS: 0x9a0913,
  },
  CID_MPEG_VIDEO: {
    B_FRAMES: 0x9909ca,
    GOP_SIZE: 0x9909cb,
    BITRATE_MODE: 0x9909ce,
    BITRATE: 0x9909cf,
    FRAME_RC_ENABLE: 0x9909d7,
    REPEAT_SEQ_HEADER: 0x9909e2,
    FORCE_KEY_FRAME: 0x9909e5,
    H264_MIN_QP: 0x990a61,
    H264_MAX_QP: 0x990a62,
    H264_I_PERIOD: 0x990a66,
    H264_LEVEL: 0x990a67,
    H264_PROFILE: 0x990a6b,
  },
  CID_JPEG_COMPRESSION_QUALITY: 0x9d0903,
  MPEG_VIDEO: {
    BITRATE_MODE_VBR: 0,
    H264_PROFILE: { BASELINE: 0, CONSTRAINED_BASELINE: 1 },
    H264_LEVEL: { "4_0": 11, "4_2": 13, "5_1": 15 },
  },
  SEL_TGT: { CROP: 0, CROP_DEFAULT: 1, COMPOSE: 0x100 },
  EVENT_CTRL_CH: { VALUE: 1 },
  EVENT_SUB_FL_ALLOW_FEEDBACK: 2,
} as const;

/** The names of the `flags` that are set in `bits`, in lower case. */
export function flagNames(flags: Readonly<Record<string, number>>, bits: number): string[] {
  return Object.keys(flags).filter((name) => flags[name] & bits).map((name) => name.toLowerCase());
}

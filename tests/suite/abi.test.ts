// Every size, offset and constant is put to the C compiler, for each architecture.
import assert from "node:assert/strict";
import process from "node:process";
import { SPAWN_STRUCT_ROOM } from "../../ffi/child_process.ts";
import { DMA_BUF, dma_buf_sync } from "../../ffi/dmabuf.ts";
import { ERRNO } from "../../ffi/errno.ts";
import { DIRENT_NAME } from "../../ffi/files.ts";
import { C, iovec, msghdr, pollfd, timespec } from "../../ffi/libc.ts";
import { cmsghdr } from "../../ffi/packet_socket.ts";
import { DATA_SEGMENTS_OUT } from "../../ffi/sockets.ts";
import { V4L2, VIDIOC } from "../../ffi/v4l2.ts";
import * as structs from "../../ffi/v4l2_structs.ts";
import { BUILDS, OFFSETS, STRUCT_ROOM, X264 } from "../../ffi/x264.ts";
import { FORMATS } from "../../lib/pixel/formats.ts";
import { fourccCode } from "../../lib/pixel/fourcc.ts";
import { run, testWith } from "../support/tools.ts";

const HEADERS =
  `dirent errno fcntl limits netinet/in netinet/tcp poll signal stddef sys/file sys/ioctl linux/sockios linux/netlink sys/mman sys/socket time
  spawn sys/prctl sys/resource sys/wait linux/dma-buf linux/videodev2`.split(/\s+/);

function* memberFacts(type, path, field, offset) {
  if (path && !path.endsWith("anonymous")) {
    yield [`offsetof(${type}, ${path})`, offset];
    yield [`sizeof(((${type} *)0)->${path})`, field.size];
  }
  const prefix = path.replace(/\.?anonymous$/, "");
  for (const [name, member] of Object.entries(field.members ?? {})) {
    yield* memberFacts(
      type,
      prefix ? `${prefix}.${name}` : name,
      member.field,
      offset + member.offset,
    );
  }
  if (field.element) yield* memberFacts(type, `${path}[0]`, field.element, offset);
}

const structFacts = (name, struct) => [
  [`sizeof(struct ${name})`, struct.size],
  ...memberFacts(`struct ${name}`, "", struct, 0),
];

const constantFacts = (name, value) =>
  typeof value === "number"
    ? [[name, value]]
    : Object.entries(value).flatMap(([key, inner]) => constantFacts(`${name}_${key}`, inner));

const FACTS = [
  ...Object.entries(structs).flatMap(([name, struct]) => structFacts(`v4l2_${name}`, struct)),
  ...structFacts("pollfd", pollfd),
  ...structFacts("iovec", iovec),
  ...structFacts("msghdr", msghdr),
  ...structFacts("timespec", timespec),
  ...structFacts("cmsghdr", cmsghdr),
  ...structFacts("dma_buf_sync", dma_buf_sync),
  ...constantFacts("DMA_BUF", DMA_BUF),
  [`sizeof(posix_spawn_file_actions_t) <= ${SPAWN_STRUCT_ROOM}`, 1],
  [`sizeof(posix_spawnattr_t) <= ${SPAWN_STRUCT_ROOM}`, 1],
  ["offsetof(struct dirent, d_name)", DIRENT_NAME],
  ...Object.entries(VIDIOC).map(([name, { request }]) => [`VIDIOC_${name}`, request]),
  ...constantFacts("V4L2", V4L2),
  ...FORMATS.map(({ fourcc, names }) => [`V4L2_PIX_FMT_${names[0]}`, fourccCode(fourcc)]),
  ...Object.entries({ ...C, ...ERRNO }),
];

function compile(compiler, facts, headers = HEADERS) {
  const input = [
    "#define _GNU_SOURCE",
    ...headers.map((name) => `#include <${name}.h>`),
    ...facts.map(([name, value]) => `_Static_assert((${name}) == ${value}ull, "${name}");`),
  ].join("\n");
  run(compiler, ["-fsyntax-only", "-x", "c", "-"], { input });
}

for (
  const [arch, compiler, ...packages] of [
    [`this machine (${process.arch})`, "gcc", "gcc", "libc6-dev"],
    ["arm64", "aarch64-linux-gnu-gcc", "gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"],
  ]
) {
  testWith(...packages)(`structs and constants equal the headers of ${arch}`, () => {
    assert.ok(FACTS.length > 600);
    compile(compiler, FACTS);
    // Only the kernel's header has this member, and it clashes with glibc's.
    compile(compiler, [["offsetof(struct tcp_info, tcpi_data_segs_out)", DATA_SEGMENTS_OUT]], [
      "stddef",
      "linux/tcp",
    ]);
    assert.throws(
      () => compile(compiler, [["sizeof(struct v4l2_buffer)", 80]]),
      /assertion failed/,
    );
  });
}

testWith("gcc", "libc6-dev", "libx264-dev")(
  "libx264's layouts and constants equal its header's",
  () => {
    const facts = [
      ...Object.entries(OFFSETS).flatMap(([type, members]) => [
        [`sizeof(${type}) <= ${STRUCT_ROOM}`, 1],
        ...Object.entries(members).map(([name, offset]) => [`offsetof(${type}, ${name})`, offset]),
      ]),
      ...constantFacts("X264", X264),
      [BUILDS.map((build) => `X264_BUILD == ${build}`).join(" || "), 1],
    ];
    compile("gcc", facts, ["stddef", "stdint", "x264"]);
  },
);

// Photos as phones save them, made and read by ExifTool.
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "./mjpeg.ts";
import { run, scratchFolder } from "./tools.ts";

/** Returns a JPEG with these tags. A value that is bytes is the tag's content. */
export function withTags(jpeg, tags) {
  using folder = scratchFolder();
  const flags = Object.entries(tags).map(([name, value]) => {
    if (!(value instanceof Uint8Array)) return `-${name}=${value}`;
    writeFileSync(folder.file(name), value);
    return `-${name}<=${folder.file(name)}`;
  });
  return run("exiftool", ["-q", "-n", ...flags, "-"], { input: jpeg });
}

/** Returns the tags of a file, with whatever ExifTool finds wrong with it as `Warning`. */
export const tagsOf = (file) =>
  JSON.parse(run("exiftool", ["-json", "-n", "-"], { input: file }))[0];

export const binaryTagOf = (file, name) =>
  run("exiftool", ["-b", `-${name}`, "-"], { input: file });

/** An ICC profile for RGB with only a white point, whose length and bytes are awkward for JPEG's segments. */
export function awkwardProfile() {
  const profile = Buffer.alloc(70_000, Buffer.of(0xff, 0xd9, 7));
  profile.fill(0, 0, 164).writeUInt32BE(profile.length);
  profile.write("\x04\0\0\0mntrRGB XYZ ", 8, "latin1");
  profile.write("acsp", 36);
  profile.write("\0\0\0\x01wtpt\0\0\0\x90\0\0\0\x14XYZ ", 128, "latin1");
  return profile;
}

/** Returns one file of a JPEG and its gain map, as CIPA DC-007 (MPF) lays them out. */
export function withGainMap(jpeg, map) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const tag = (id, type, count, value) => words(type << 16 | id, count, value);
  const segment = (tags, rest = []) => {
    const body = join("MPF\0II*\0", words(8), [tags.length, 0], ...tags, words(0), rest);
    return join([0xff, 0xe2, 0, body.length + 2], body);
  };
  const version = tag(0xb000, 7, 4, 0x30303130);
  const inserted = (file, bytes) => join(file.subarray(0, 2), bytes, file.subarray(2));
  const second = inserted(map, segment([version]));
  const index = (length) =>
    segment(
      [version, tag(0xb001, 4, 1, 2), tag(0xb002, 7, 32, 50)],
      // Offsets count from the TIFF header, which is 10 bytes into the file.
      words(0x030000, length, 0, 0, 0, second.length, length - 10, 0),
    );
  return join(inserted(jpeg, index(jpeg.length + index(0).length)), second);
}

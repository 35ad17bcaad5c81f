// Reads /dev, /proc and /sys through libc. Deno's own calls allow that only with every permission.
import { read } from "./descriptor.ts";
import { C, libc } from "./libc.ts";
import { cString } from "./native.ts";
import { textAt, textOf } from "./text.ts";

/** Where `d_name` lies in a `struct dirent`. */
export const DIRENT_NAME = 19;

/** The names in a folder; none if it cannot be read. */
export function listFolder(path: string): string[] {
  const folder = libc.opendir(cString(path));
  if (folder === 0) return [];
  const names: string[] = [];
  for (let entry = libc.readdir(folder); entry !== 0; entry = libc.readdir(folder)) {
    names.push(textAt(entry + DIRENT_NAME));
  }
  libc.closedir(folder);
  return names.filter((name) => name !== "." && name !== "..");
}

/** Where a path leads once all links are followed; undefined if nowhere. */
export function realPath(path: string): string | undefined {
  const out = new Uint8Array(C.PATH_MAX);
  return libc.realpath(cString(path), out) === 0 ? undefined : textOf(out);
}

/** Returns the target of one link without following it, or an empty string if it is no link. */
export function readLink(path: string): string {
  const out = new Uint8Array(C.PATH_MAX);
  libc.readlink(cString(path), out, out.length);
  return textOf(out);
}

/** The first line of a file; empty if it cannot be read. */
export function readLine(path: string): string {
  return readStart(path).split("\n")[0];
}

/** The first kilobyte of a file; empty if it cannot be read. */
export function readStart(path: string): string {
  const fd = libc.open(cString(path), C.O_RDONLY | C.O_CLOEXEC, 0);
  if (fd < 0) return "";
  const out = new Uint8Array(new ArrayBuffer(1024));
  read(fd, out);
  libc.close(fd);
  return textOf(out);
}

// Memory mapping. A `region` is a view that starts on a page, and has the rest of its last page to
// itself.
import { attempt } from "./errno.ts";
import { C, callOrThrow, libc } from "./libc.ts";
import { isNativeLoaded, native } from "./native.ts";
import { noteMapping } from "./resource_table.ts";

// libcamerify refuses any other protection or sharing.
const READ_WRITE = C.PROT_READ | C.PROT_WRITE;
const ANONYMOUS = C.MAP_PRIVATE | C.MAP_ANONYMOUS | C.MAP_NORESERVE;

/**
 * Returns the address of a view, for a struct that points at it. The view must outlive that use.
 */
export function addressOf(view: Uint8Array): number {
  return native().addressOf(view);
}

/** `length` rounded up to whole pages, which are 16 KiB on a Raspberry Pi 5. */
export function wholePages(length: number): number {
  const page = libc.getpagesize();
  return Math.ceil(length / page) * page;
}

/**
 * Maps a device's buffer over `region`, and returns whether that worked. libv4l's converter, for
 * example, chooses the address itself.
 */
export function mapOver(region: Uint8Array, fd: number, offset: number): boolean {
  const address = addressOf(region);
  const { length } = region;
  // A refused MAP_FIXED can leave a hole that another thread maps into, so a trial without it comes
  // first.
  const trial = attempt(() => libc.mmap(address, length, READ_WRITE, C.MAP_SHARED, fd, offset));
  if (trial < 0) return false;
  libc.munmap(trial, length);
  const mapped = libc.mmap(address, length, READ_WRITE, C.MAP_SHARED | C.MAP_FIXED, fd, offset);
  if (mapped === address) return true;
  if (mapped !== -1) libc.munmap(mapped, length);
  wipe(region);
  return false;
}

/** Replaces `region` with zeroed memory. Unlike after `munmap`, stale views are safe to touch. */
export function wipe(region: Uint8Array): void {
  const address = addressOf(region);
  const flags = ANONYMOUS | C.MAP_FIXED;
  callOrThrow("mmap", () => libc.mmap(address, region.length, READ_WRITE, flags, -1, 0));
}

/** Swaps `region` for a private copy of itself, in one step that no reader can notice. */
export function makePrivate(region: Uint8Array): void {
  const address = addressOf(region);
  const length = wholePages(region.length);
  const copy = callOrThrow("mmap", () => libc.mmap(0, length, READ_WRITE, ANONYMOUS, -1, 0));
  libc.memcpy(copy, address, region.length);
  const flags = C.MREMAP_MAYMOVE | C.MREMAP_FIXED;
  callOrThrow("mremap", () => libc.mremap(copy, length, length, flags, address));
}

/**
 * Returns a function that copies `from[start..end]` to `to[at..]`, and returns where that ends. It
 * uses libc where FFI is in use anyway: V8 copies shared memory as little as a byte at a time.
 */
export function copier(to: Uint8Array, from: Uint8Array) {
  const direct = isNativeLoaded() && to.length > 0 && from.length > 0;
  const target = direct ? addressOf(to) : 0;
  const source = direct ? addressOf(from) : 0;
  return (at: number, start: number, end: number): number => {
    const length = end - start;
    if (Math.min(at, start, length, from.length - end, to.length - at - length) < 0) {
      throw new RangeError(`Cannot copy bytes ${start} to ${end} into ${to.length} at ${at}`);
    }
    if (direct) libc.memcpy(target + at, source + start, length);
    else to.set(from.subarray(start, end), at);
    return at + length;
  };
}

export function copyBytes(to: Uint8Array, from: Uint8Array): void {
  copier(to, from)(0, 0, from.length);
}

export function lengthOf(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((sum, { length }) => sum + length, 0);
}

/** Concatenates `pieces` into `whole`, which by default is new memory. */
export function joinBytes<T extends Uint8Array = Uint8Array<ArrayBuffer>>(
  pieces: readonly Uint8Array[],
  whole = new Uint8Array(new ArrayBuffer(lengthOf(pieces))) as T,
): T {
  pieces.reduce((at, piece) => copier(whole, piece)(at, 0, piece.length), 0);
  return whole;
}

/**
 * A device's buffer, mapped at an address of the system's choice. `bytes` must not be used after
 * `unmap`.
 */
export interface Mapping {
  readonly bytes: Uint8Array;
  unmap(): void;
}

/** Maps a device's buffer outside any JavaScript memory, or returns minus errno. */
export function mapApart(fd: number, offset: number, length: number): Mapping | number {
  const address = attempt(() => libc.mmap(0, length, READ_WRITE, C.MAP_SHARED, fd, offset));
  if (address < 0) return address;
  noteMapping(address, length, true);
  return {
    bytes: new Uint8Array(native().bufferAt(address, length)),
    unmap() {
      noteMapping(address, length, false);
      libc.munmap(address, length);
    },
  };
}

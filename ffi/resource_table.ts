import { C, libc } from "./libc.ts";

// Each entry is a descriptor plus one and a zero, a mapping's address and length, or a child
// process's id and CHILD.
const ENTRIES = 512;
const CHILD = -1;

let entries: Float64Array | undefined;

/**
 * A list of the descriptors, mappings and child processes that a thread owns. They belong to the
 * process, so if the thread dies its successor needs the list to release them.
 */
export function createResourceTable(): SharedArrayBuffer {
  return new SharedArrayBuffer(16 * ENTRIES);
}

/** Releases whatever the resource table lists, and keeps this thread's list in it from now on. */
export function inheritResourceTable(resourceTable: SharedArrayBuffer): void {
  entries = new Float64Array(resourceTable);
  for (let at = 0; at < entries.length; at += 2) {
    if (entries[at + 1] === CHILD) killChild(entries[at]);
    else if (entries[at + 1]) libc.munmap(entries[at], entries[at + 1]);
    else if (entries[at]) libc.close(entries[at] - 1);
  }
  entries.fill(0);
}

/** Notes a descriptor as open or closed. */
export function noteDescriptor(fd: number, open: boolean): void {
  note(fd + 1, 0, open);
}

/** Notes a mapping as present or gone. */
export function noteMapping(address: number, length: number, present: boolean): void {
  note(address, length, present);
}

/** Notes a child process as running or reaped. */
export function noteChild(pid: number, running: boolean): void {
  note(pid, CHILD, running);
}

function killChild(pid: number): void {
  libc.kill(pid, C.SIGKILL);
  libc.waitpid(pid, new Uint8Array(4), 0);
}

function note(key: number, length: number, owned: boolean): void {
  // A child's id can equal a descriptor's key, so both numbers of an entry are compared.
  const [first, second] = owned ? [0, 0] : [key, length];
  const at =
    entries?.findIndex((entry, at, all) =>
      at % 2 === 0 && entry === first && all[at + 1] === second
    ) ?? -1;
  if (at >= 0) entries!.set(owned ? [key, length] : [0, 0], at);
}

// Finds the descriptors through which a library in this process holds video nodes and listens to
// udev.
import { close } from "./descriptor.ts";
import { readLink } from "./files.ts";
import { C, libc } from "./libc.ts";
import { descriptors, getOption, setOption } from "./sockets.ts";

/** The netlink group on which udev passes the kernel's events on. */
const UDEV_GROUP = 2;

/**
 * A descriptor is marked by setting its signal to this. Every thread can read that, and without
 * O_ASYNC it is never sent.
 */
const MARK = C.SIGURG;

const targetOf = (fd: number) => readLink(`/proc/self/fd/${fd}`);
const isNode = (fd: number) => targetOf(fd).startsWith("/dev/video");
const isMonitor = (fd: number) =>
  getOption(fd, C.SOL_SOCKET, C.SO_PROTOCOL) === C.NETLINK_KOBJECT_UEVENT &&
  getOption(fd, C.SOL_SOCKET, C.SO_DOMAIN) === C.AF_NETLINK;
const marked = () => descriptors().filter((fd) => libc.fcntl(fd, C.F_GETSIG, 0) === MARK);

/**
 * Runs `open`. If a library starts to listen to udev during it, marks that socket and the nodes
 * that the library keeps open.
 */
export function openAndMarkLibraryFds(open: () => number): number {
  const held = () => descriptors().filter((fd) => isMonitor(fd) || isNode(fd));
  const before = held();
  const opened = open();
  const kept = held().filter((fd) => fd !== opened && !before.includes(fd));
  if (kept.some(isMonitor)) { for (const fd of kept) libc.fcntl(fd, C.F_SETSIG, MARK); }
  return opened;
}

/** Stops udev's events from reaching the library. */
export function muteUdevEvents(): void {
  for (const fd of marked().filter(isMonitor)) {
    setOption(fd, C.SOL_NETLINK, C.NETLINK_DROP_MEMBERSHIP, UDEV_GROUP);
  }
}

/** Replaces each of the library's unplugged nodes with a descriptor that is never ready. */
export function replaceDeadNodes(): void {
  for (const fd of marked().filter((fd) => targetOf(fd).endsWith(" (deleted)"))) {
    const quiet = libc.eventfd(0, C.O_CLOEXEC | C.O_NONBLOCK);
    if (quiet < 0) return;
    libc.dup3(quiet, fd, C.O_CLOEXEC);
    close(quiet);
  }
}

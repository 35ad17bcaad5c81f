// The descriptors by which a library in this process holds video nodes, and hears of new ones.
import { close } from "./descriptor.ts";
import { readLink } from "./files.ts";
import { C, libc } from "./libc.ts";
import { descriptors, getOption, setOption } from "./sockets.ts";

/** The netlink group on which udev passes the kernel's events on. */
const UDEV_GROUP = 2;

/** Every thread can read a descriptor's signal, and with no O_ASYNC it is never sent. */
const MARK = C.SIGURG;

const targetOf = (fd: number) => readLink(`/proc/self/fd/${fd}`);
const isNode = (fd: number) => targetOf(fd).startsWith("/dev/video");
const isMonitor = (fd: number) =>
  getOption(fd, C.SOL_SOCKET, C.SO_PROTOCOL) === C.NETLINK_KOBJECT_UEVENT &&
  getOption(fd, C.SOL_SOCKET, C.SO_DOMAIN) === C.AF_NETLINK;
const marked = () => descriptors().filter((fd) => libc.fcntl(fd, C.F_GETSIG, 0) === MARK);

/** Runs `open`. If a library starts to listen to udev in it, marks that, and the nodes that it keeps. */
export function markingLibrary(open: () => number): number {
  const held = () => descriptors().filter((fd) => isMonitor(fd) || isNode(fd));
  const before = held(), opened = open();
  const kept = held().filter((fd) => fd !== opened && !before.includes(fd));
  if (kept.some(isMonitor)) { for (const fd of kept) libc.fcntl(fd, C.F_SETSIG, MARK); }
  return opened;
}

/** The library hears nothing more from udev. */
export function deafenLibrary(): void {
  for (const fd of marked().filter(isMonitor)) {
    setOption(fd, C.SOL_NETLINK, C.NETLINK_DROP_MEMBERSHIP, UDEV_GROUP);
  }
}

/** Puts something that is never ready in place of each of its nodes that has gone. */
export function replaceDeadNodes(): void {
  for (const fd of marked().filter((fd) => targetOf(fd).endsWith(" (deleted)"))) {
    const quiet = libc.eventfd(0, C.O_CLOEXEC | C.O_NONBLOCK);
    if (quiet < 0) return;
    libc.dup3(quiet, fd, C.O_CLOEXEC);
    close(quiet);
  }
}

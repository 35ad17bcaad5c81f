// systemd's two protocols, as sd_listen_fds(3) and sd_notify(3) describe them.
import { C, libc } from "./libc.ts";
import { environment } from "./process.ts";
import { getOption } from "./sockets.ts";

const FIRST_PASSED_FD = 3;

/** A wrapper such as libcamerify stays between systemd and this process. */
const isForUs = (pid: string) => [libc.getpid(), libc.getppid()].includes(Number(pid));

/** The listening socket that systemd has passed, if it has passed just one. */
export function passedSocket(): number | undefined {
  const isPassed = environment("LISTEN_FDS") === "1" && isForUs(environment("LISTEN_PID"));
  const listens = isPassed && getOption(FIRST_PASSED_FD, C.SOL_SOCKET, C.SO_ACCEPTCONN) === 1;
  return listens ? FIRST_PASSED_FD : undefined;
}

/** Returns how long systemd waits for a watchdog ping, or 0 if it wants none. */
export function watchdogMs(): number {
  const pid = environment("WATCHDOG_PID");
  return pid && !isForUs(pid) ? 0 : Number(environment("WATCHDOG_USEC")) / 1000 || 0;
}

/** Tells systemd something such as `READY=1`, if it listens. This never waits. */
export function notifySystemd(state: string): void {
  const path = environment("NOTIFY_SOCKET");
  const encoder = new TextEncoder();
  if (!/^[/@]/.test(path)) return;
  const address = encoder.encode(`\0\0${path.replace(/^@/, "\0")}`);
  const message = encoder.encode(state);
  address[0] = C.AF_UNIX;
  const fd = libc.socket(C.AF_UNIX, C.SOCK_DGRAM | C.O_CLOEXEC, 0);
  libc.sendto(fd, message, message.length, C.MSG_DONTWAIT, address, address.length);
  libc.close(fd);
}

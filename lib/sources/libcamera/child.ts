import { ChildProcess, type ExitStatus } from "../../../ffi/child_process.ts";
import { close, POLL, read, waitFor } from "../../../ffi/descriptor.ts";
import { ERRNO, errnoName } from "../../../ffi/errno.ts";
import { DeviceError } from "../../../ffi/error.ts";
import { PacketSocket } from "../../../ffi/packet_socket.ts";
import { createPipe } from "../../../ffi/pipe.ts";
import { environment, monotonicNow } from "../../../ffi/process.ts";
import { noteDescriptor } from "../../../ffi/resource_table.ts";
import { noteCall } from "../../v4l2/node.ts";
import { type ChildMessage, type ChildOperations, FRAME_TAG, type SetValues } from "./protocol.ts";
import { LOADER, MODULES } from "./python_program.ts";

/** The system's own Python. One on the PATH may be a venv's, which cannot see the bindings. */
const SYSTEM_PYTHON = "/usr/bin/python3";

/** Runs the first message as a program. Isolated mode (-I) keeps the user's modules out. */
const ARGUMENTS = ["-I", "-c", "import os; exec(os.read(3, 65536))", "camring-module"];

/** The exit status of python/loader.py where there are no bindings. */
const NO_BINDINGS = 3;

const STDERR = 2;

/** How long each operation may take. The first waits for Python to load from a slow card. */
const TIMEOUTS_MS: Partial<Record<keyof ChildOperations, number>> = {
  list: 60_000,
  probe: 20_000,
  configure: 15_000,
  start: 15_000,
};
const USUAL_TIMEOUT_MS = 5000;

/** A wait is cut into such steps, each of which shows the supervisor that this thread is alive. */
const WAIT_STEP_MS = 250;

/** A child that has closed its socket gets this long to exit, so that its own status is seen. */
const EXIT_GRACE_MS = 500;

const SIGNAL_NAMES: Record<number, string> = {
  6: "SIGABRT",
  7: "SIGBUS",
  9: "SIGKILL",
  11: "SIGSEGV",
  15: "SIGTERM",
};

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** The error for a camera module. `problem` follows its name, and gives the cause and the cure. */
export function libcameraError(device: string, problem: string, code: string): DeviceError {
  return new DeviceError(`${device} ${problem}`, { operation: "libcamera", device, code });
}

/**
 * Runs `work` a second time if the child hangs in it. libcamera 0.3 sometimes hangs in a call on a
 * busy machine, and a new child then succeeds.
 */
export function retryAfterHang<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    const hasHung = error instanceof DeviceError && error.code === "ETIMEDOUT";
    if (!hasHung) throw error;
    return work();
  }
}

/** The Python process in which libcamera runs. Its calls block, so it lives on a worker. */
export class LibcameraChild {
  /** What messages call the camera. */
  device: string;
  /** Why the child has ended, if it has. Every later call throws this. */
  failure?: DeviceError;
  /** The messages of frames that have not been taken yet, oldest first. */
  readonly frames: Float64Array[] = [];
  /** The control values that another camring process has set, until they are taken. */
  peerValues?: SetValues;
  readonly #process: ChildProcess;
  readonly #socket: PacketSocket;
  /** The end of the pipe that the child logs to. */
  readonly #logFd: number;
  readonly #descriptors: number[] = [];
  readonly #bufferNumber = new Uint8Array(new ArrayBuffer(1));

  constructor(device: string) {
    this.device = device;
    const python = environment("CAMRING_PYTHON") || SYSTEM_PYTHON;
    const { socket, otherEnd } = PacketSocket.pair();
    const log = createPipe();
    // Whoever has asked libcamera for a log wants to see it.
    const output = environment("LIBCAMERA_LOG_LEVELS") ? STDERR : log.writeEnd;
    const started = ChildProcess.start([python, ...ARGUMENTS], [output, output, otherEnd]);
    close(otherEnd);
    close(log.writeEnd);
    if (typeof started === "number") {
      socket.close();
      close(log.readEnd);
      throw cannotStart(device, python, -started);
    }
    noteDescriptor(log.readEnd, true);
    this.#process = started;
    this.#socket = socket;
    this.#logFd = log.readEnd;
    socket.send(encoder.encode(LOADER));
    socket.send(encoder.encode(JSON.stringify(MODULES)));
  }

  /** The descriptor that is readable when the child has sent something; -1 once it has ended. */
  get fd(): number {
    return this.failure ? -1 : this.#socket.fd;
  }

  /** Runs an operation in the child. A child that does not answer in time is ended. */
  call<Name extends keyof ChildOperations>(
    name: Name,
    argument: Parameters<ChildOperations[Name]>[0],
    timeoutMs = TIMEOUTS_MS[name] ?? USUAL_TIMEOUT_MS,
  ): ReturnType<ChildOperations[Name]> {
    if (this.failure) throw this.failure;
    this.takeLog(); // Older lines must not pass for the cause of this call's failure.
    this.#socket.send(encoder.encode(JSON.stringify([name, argument])));
    const reply = this.#awaitReply(name, timeoutMs);
    if ("value" in reply) return reply.value as ReturnType<ChildOperations[Name]>;
    if ("busy" in reply) {
      throw libcameraError(this.device, `is in use by ${reply.busy}. Stop that first`, "EBUSY");
    }
    throw this.#refusal(name, reply.error);
  }

  /** Returns the descriptors that came with the last reply. They are the caller's to close. */
  takeDescriptors(): number[] {
    return this.#descriptors.splice(0);
  }

  /** Hands a buffer to libcamera. */
  queue(index: number): void {
    if (this.failure) return;
    this.#bufferNumber[0] = index;
    this.#socket.send(this.#bufferNumber);
  }

  /** Reads one message that came unasked, if one waits. Throws if the child has ended. */
  receive(): void {
    if (this.failure) throw this.failure;
    this.#receive();
  }

  /**
   * Returns the most telling line that the child has logged since it was last asked, or nothing.
   */
  takeLog(): string {
    const bytes = new Uint8Array(new ArrayBuffer(1 << 16));
    const length = Math.max(0, read(this.#logFd, bytes));
    const lines = decoder.decode(bytes.subarray(0, length)).trim().split("\n");
    const line = lines.find((line) => /FATAL|Assertion/.test(line)) ?? lines.at(-1)!;
    // Without its time and thread, a fault that repeats reads the same, and is logged once.
    return line.replace(/^\[[\d:.]+\] \[\d+\] +\w+ \S+ \S+ /, "").slice(0, 200);
  }

  /** Kills the child. The kernel then frees the camera. */
  end(): void {
    if (this.failure) return;
    this.#process.end();
    this.#fail("is closed. Open it again", "EBADF");
  }

  #awaitReply(
    operation: string,
    timeoutMs: number,
  ): Exclude<ChildMessage, { peerValues: SetValues }> {
    // Steps are counted, not time, so that a pause of this whole process is no hang of the child.
    for (let waited = 0; waited < timeoutMs;) {
      noteCall();
      const before = monotonicNow();
      const reply = waitFor(this.#socket.fd, POLL.IN, WAIT_STEP_MS) ? this.#receive() : undefined;
      if (reply) return reply;
      waited += Math.min(WAIT_STEP_MS, monotonicNow() - before);
    }
    this.#process.end();
    const cure = "If this goes on, look at the kernel's log (dmesg)";
    throw this.#fail(
      `has stopped: libcamera has hung, and its process was ended during "${operation}". ${cure}`,
      "ETIMEDOUT",
    );
  }

  /** Reads one message, and returns it if it is a reply. */
  #receive(): Exclude<ChildMessage, { peerValues: SetValues }> | undefined {
    const bytes = this.#socket.receive(this.#descriptors);
    if (!bytes) return undefined;
    if (bytes.length === 0) throw this.#exited(this.#process.end(EXIT_GRACE_MS));
    if (bytes[0] === FRAME_TAG) {
      this.frames.push(new Float64Array(bytes.slice().buffer));
      return undefined;
    }
    const message: ChildMessage = JSON.parse(decoder.decode(bytes));
    if (!("peerValues" in message)) return message;
    this.peerValues = message.peerValues;
    return undefined;
  }

  #exited({ code, signal }: ExitStatus): DeviceError {
    if (code === NO_BINDINGS) return this.#fail(NEEDS_BINDINGS, "ENOPKG");
    const ending = signal
      ? `was killed by ${SIGNAL_NAMES[signal] ?? `signal ${signal}`}`
      : `has exited${code === undefined ? "" : ` with status ${code}`}`;
    const cure = signal === 9
      ? "If this goes on, check whether memory is short (dmesg)"
      : "If this goes on, set LIBCAMERA_LOG_LEVELS=*:INFO to see its log";
    const log = quoted(this.takeLog());
    return this.#fail(`has stopped: libcamera's process ${ending}${log}. ${cure}`, "ESRCH");
  }

  #refusal(operation: string, error: string): DeviceError {
    const isMemory = /memory/i.test(error);
    const cure = isMemory
      ? "Try fewer buffers or a smaller size"
      : operation === "configure"
      ? "Try another format or size"
      : "Check the module's ribbon cable, with the power off";
    const problem = `failed in libcamera: ${error}${quoted(this.takeLog())}. ${cure}`;
    return libcameraError(this.device, problem, isMemory ? "ENOMEM" : "EIO");
  }

  /** Closes what leads to a child that has ended. */
  #fail(problem: string, code: string): DeviceError {
    this.#socket.close();
    close(this.#logFd);
    for (const fd of this.takeDescriptors()) close(fd);
    this.frames.length = 0;
    this.failure = libcameraError(this.device, problem, code);
    return this.failure;
  }
}

const NEEDS_BINDINGS = "needs libcamera's Python bindings. Run: sudo apt install python3-libcamera";

/** A line of the child's log in brackets, or nothing. */
export function quoted(log: string): string {
  return log && ` (${log})`;
}

function cannotStart(device: string, python: string, errno: number): DeviceError {
  if (python === SYSTEM_PYTHON && errno === ERRNO.ENOENT) {
    return libcameraError(device, NEEDS_BINDINGS, "ENOPKG");
  }
  const code = errnoName(errno);
  const cure = python === SYSTEM_PYTHON ? "Check this process's limits" : "Check CAMRING_PYTHON";
  return libcameraError(
    device,
    `needs ${python}, which cannot be started (${code}). ${cure}`,
    code,
  );
}

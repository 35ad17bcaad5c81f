import { DeviceError } from "../../../ffi/error.ts";
import { monotonicNow } from "../../../ffi/process.ts";
import { nodePaths, peek } from "../../v4l2/discovery.ts";
import { LibcameraChild } from "./child.ts";
import { type Module, moduleNamed, modulesOf, notFound } from "./discovery.ts";
import type { Capabilities } from "./protocol.ts";

/** Starting Python is costly, so an absence stands for this long, unless a node comes or goes. */
const ABSENCE_MS = 10_000;

/** A module that is open in a child. It is not acquired, so other programs can still use it. */
export interface Connection extends Capabilities {
  readonly child: LibcameraChild;
  readonly module: Module;
  /** Whether a Raspberry Pi's pipeline drives it. */
  readonly isRaspberryPi: boolean;
}

/** Whether an error means that libcamera, or the module, is not there. */
export function isAbsence(error: unknown): error is DeviceError {
  return error instanceof DeviceError && ["ENOPKG", "ENODEV"].includes(error.code);
}

/** Opens one module in a child, and again whenever that child has ended. */
export class Connector {
  readonly #name: string;
  /** libcamera's id for the module. Once it is known, no other module is taken. */
  #id?: string;
  #last?: Connection;
  #absence?: { error: DeviceError; nodes: string; until: number };

  constructor(name: string, id?: string) {
    this.#name = name;
    this.#id = id;
  }

  /** The last connection that was made. Its child may have ended. */
  get last(): Connection | undefined {
    return this.#last;
  }

  /** The module's name as a device, or the name that was asked for until it is found. */
  get path(): string {
    return this.#last?.module.path ?? this.#name;
  }

  connect(): Connection {
    if (this.#last && !this.#last.child.failure) return this.#last;
    const nodes = nodePaths().join();
    const absence = this.#absence;
    if (absence?.nodes === nodes && monotonicNow() < absence.until) throw absence.error;
    let child: LibcameraChild | undefined;
    try {
      child = new LibcameraChild(this.path);
      this.#last = this.#open(child);
      return this.#last;
    } catch (error) {
      child?.end();
      if (isAbsence(error)) this.#absence = { error, nodes, until: monotonicNow() + ABSENCE_MS };
      throw error;
    }
  }

  #open(child: LibcameraChild): Connection {
    const modules = modulesOf(child);
    const module = this.#id === undefined
      ? moduleNamed(modules, this.#name)
      : modules.find(({ id }) => id === this.#id);
    if (!module) throw notFound(this.path, modules, child.takeLog());
    this.#id = module.id;
    child.device = module.path;
    const isRaspberryPi = module.nodes.some((path) =>
      peek(path, ({ quirks }) => quirks.isRaspberryPiReceiver, true) === true
    );
    return { ...child.call("open", module.id), child, module, isRaspberryPi };
  }
}

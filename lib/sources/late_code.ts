// The capture loop never yields, so it cannot load code. It fails instead, the code is loaded
// between two calls to its thread, and the next try finds it.
import type { Notify } from "./context.ts";

const lacking = new Set<LateCode<unknown>>();

/** Code that is loaded only for a camera that needs it. */
export class LateCode<Code> {
  readonly #import: () => Promise<Code>;
  #code?: Code;

  constructor(load: () => Promise<Code>) {
    this.#import = load;
  }

  async load(): Promise<Code> {
    return this.#code ??= await this.#import();
  }

  /** Returns the code if it is loaded, and else has it loaded. */
  ifLoaded(notify: Notify): Code | undefined {
    if (this.#code || lacking.has(this)) return this.#code;
    lacking.add(this);
    notify({ type: "lacks-code" });
  }

  /** Returns the code, or throws an error with this message and has the code loaded. */
  require(message: string): Code {
    if (this.#code) return this.#code;
    lacking.add(this);
    throw new Error(message);
  }
}

export function lacksCode(): boolean {
  return lacking.size > 0;
}

export async function loadLackingCode(): Promise<void> {
  await Promise.all(Array.from(lacking, (code) => code.load()));
  lacking.clear();
}

// Checks the names and the types of a call's options. Each call checks their values itself.
import { nearestName } from "./names.ts";

/** A type that an option may have. */
export interface OptionType {
  /** How a message names it, as in "Use a number". */
  readonly expected: string;
  accepts(value: unknown): boolean;
}

/** Returns a value's kind, such as `Float32Array`, for a message. */
export function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

export const NUMBER: OptionType = {
  expected: "a number",
  accepts: (value) => typeof value === "number",
};

export const BOOLEAN: OptionType = {
  expected: "true or false",
  accepts: (value) => typeof value === "boolean",
};

export const STRING: OptionType = {
  expected: "a string",
  accepts: (value) => typeof value === "string",
};

export const FUNCTION: OptionType = {
  expected: "a function",
  accepts: (value) => typeof value === "function",
};

export const SIGNAL: OptionType = {
  expected: "an AbortSignal, such as AbortSignal.timeout(10_000)",
  accepts: (value) => value instanceof AbortSignal,
};

/** An object of names and values. An array, a Map or a Promise would pass for an empty one. */
export const RECORD: OptionType = {
  expected: "an object of names and values",
  accepts: (value) => kindOf(value) === "Object",
};

/** For an option whose call has a better message of its own for a wrong type. */
export const CHECKED_BY_CALL: OptionType = { expected: "", accepts: () => true };

/** An array whose items all have one type. */
export function listOf(item: OptionType, expected: string): OptionType {
  return { expected, accepts: (value) => Array.isArray(value) && value.every(item.accepts) };
}

export function either(first: OptionType, second: OptionType): OptionType {
  return {
    expected: `${first.expected}, or ${second.expected}`,
    accepts: (value) => first.accepts(value) || second.accepts(value),
  };
}

/** The words of other libraries for camring's options, in lower case. */
const SYNONYMS: ReadonlyMap<string, string> = new Map([
  ["framerate", "fps"],
  ["rate", "fps"],
  ["path", "device"],
  ["url", "source"],
  ["size", "width"],
  ["resolution", "width"],
  ["pixelformat", "format"],
  ["fourcc", "format"],
  ["rotation", "rotate"],
  ["mirror", "flip"],
  ["hflip", "flip"],
  ["vflip", "flip"],
  ["out", "into"],
  ["dst", "into"],
  ["letterbox", "fit"],
  ["left", "x"],
  ["top", "y"],
]);

/** The type of each option. */
export type OptionTypes<Options> = Readonly<Record<keyof Options, OptionType>>;

/** The options of one call. It is also the type of an option that has options of its own. */
export class OptionSchema<Options> implements OptionType {
  readonly expected: string;
  readonly #subject: string;
  readonly #types: ReadonlyMap<string, OptionType>;
  readonly #cures: ReadonlyMap<string, string>;

  /** `cures` has advice for names that are no misspelling of a known one. */
  constructor(subject: string, types: OptionTypes<Options>, cures: Record<string, string> = {}) {
    this.#subject = subject;
    this.#types = new Map(Object.entries<OptionType>(types));
    this.#cures = new Map(Object.entries(cures));
    this.expected = `an object, such as { ${Object.keys(types)[0]} }`;
  }

  /** Throws a `TypeError` for an unknown option, and for one of the wrong type. */
  check(options: unknown): void {
    if (options === undefined || this.accepts(options)) return;
    const [example] = options instanceof AbortSignal ? ["signal"] : this.#types.keys();
    throw new TypeError(`${this.#subject} takes an object of options, such as { ${example} }`);
  }

  /** Whether a value is an object. If it is one with a wrong option, this throws. */
  accepts = (options: unknown): boolean => {
    // A canvas's rectangle is as good as a plain one.
    if (!RECORD.accepts(options) && !kindOf(options).startsWith("DOMRect")) return false;
    for (const name of Object.keys(options as object)) {
      const type = this.#types.get(name);
      const value = (options as Record<string, unknown>)[name];
      if (!type) throw this.#unknown(name);
      if (value !== undefined && !type.accepts(value)) throw wrongType(name, value, type);
    }
    return true;
  };

  #unknown(name: string): TypeError {
    const synonym = SYNONYMS.get(name.toLowerCase()) ?? "";
    const nearest = this.#types.has(synonym) ? synonym : nearestName(name, [...this.#types.keys()]);
    const cure = this.#cures.get(name) ?? `Did you mean "${nearest}"?`;
    return new TypeError(`${this.#subject} has no option ${JSON.stringify(name)}. ${cure}`);
  }
}

function wrongType(name: string, value: unknown, type: OptionType): TypeError {
  const isText = typeof value === "string";
  const isPlain = value === null || ["number", "boolean"].includes(typeof value);
  const shown = isText ? JSON.stringify(value) : isPlain ? value : `this ${kindOf(value)}`;
  const hasQuotes = isText && (type === NUMBER || type === BOOLEAN);
  const cure = `Use ${type.expected}${hasQuotes ? ", with no quotes" : ""}`;
  return new TypeError(`"${name}" cannot be ${shown}. ${cure}`);
}

import { parseArgs } from "node:util";
import { checkSides } from "../pixel/layout.ts";
import { CAMERA_FLAGS, type CommandName, COMMANDS, type Flag } from "./flag_table.ts";
import { type FlagName, FLAGS, SINK_SETTINGS } from "./flag_table.ts";
import { UsageError } from "./terminal.ts";

const TABLE: Readonly<Record<string, Flag>> = { ...FLAGS, ...SINK_SETTINGS };

/** The units of numbers, by what the help calls their value. */
const UNITS: Readonly<Record<string, string>> = { KBPS: "kbit/s", SECONDS: "seconds" };

/**
 * Runs one of the library's checks on what the user typed, so that its error counts as bad usage.
 */
export function asUsage<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

/** A parsed command line. Each getter returns a flag's last value, or undefined if it is absent. */
export class Flags {
  readonly command: CommandName = "serve";
  readonly positionals: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(args: readonly string[]) {
    const options = Object.fromEntries(
      Object.entries(TABLE).map(([name, { short, value }]) => [
        name,
        { type: value ? "string" as const : "boolean" as const, ...(short && { short }) },
      ]),
    );
    // Strict parsing would refuse "--hue -20", and word its errors for programmers.
    const { tokens } = parseArgs({ args: [...args], options, strict: false, tokens: true });
    for (const token of tokens) if (token.kind === "positional") this.positionals.push(token.value);
    const first = this.positionals[0]?.toLowerCase();
    if (first !== undefined && Object.hasOwn(COMMANDS, first)) {
      this.command = this.positionals.shift()!.toLowerCase() as CommandName;
    }
    for (const token of tokens) {
      if (token.kind === "option") this.#take(token.name, token.rawName, token.value);
    }
  }

  /** Returns these flags, followed by one camera's own. */
  with(words: readonly string[]): Flags {
    const own = new Flags(["serve", ...words]);
    if (own.positionals.length > 0) {
      throw new UsageError(
        `Unexpected argument ${JSON.stringify(own.positionals[0])}. Give only flags`,
      );
    }
    for (const name of own.#values.keys()) {
      if (Object.hasOwn(CAMERA_FLAGS, name)) continue;
      throw new UsageError(
        name === "device" || name === "camera"
          ? "Its path goes in --camera NAME=PATH"
          : `--${name} is for all cameras. Give it outside --camera-flags`,
      );
    }
    for (const [name, shared] of this.#values) {
      own.#values.set(name, [...shared, ...own.#values.get(name) ?? []]);
    }
    return own;
  }

  has(name: FlagName): boolean {
    return this.#values.has(name);
  }

  /** Every value of a flag that may be repeated. */
  all(name: FlagName): string[] {
    return this.#values.get(name) ?? [];
  }

  text(name: FlagName): string | undefined {
    return this.all(name).at(-1);
  }

  /** Returns a value that the command requires. */
  required(name: FlagName): string {
    const text = this.text(name);
    if (text !== undefined) return text;
    throw new UsageError(`camring ${this.command} needs --${name} ${TABLE[name].value}`);
  }

  integer(name: FlagName, min: number, max: number): number | undefined {
    return this.#number(name, /^\d+$/, min, max, "whole number");
  }

  decimal(name: FlagName, min: number, max: number): number | undefined {
    return this.#number(name, /^\d*\.?\d+$/, min, max, "number");
  }

  /** One of `choices`, typed in any letter case. */
  choice<const T extends string>(name: FlagName, choices: readonly T[]): T | undefined {
    const text = this.text(name)?.trim().toLowerCase();
    if (text === undefined || choices.includes(text as T)) return text as T | undefined;
    throw this.refusal(name, `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`);
  }

  size(name: FlagName): { width: number; height: number } | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const match = /^\s*(\d+)\s*[x×]\s*(\d+)\s*$/i.exec(text);
    if (!match) throw this.refusal(name, "a size such as 1280x720");
    const width = Number(match[1]);
    const height = Number(match[2]);
    asUsage(() => checkSides(width, height));
    return { width, height };
  }

  /** Returns the error for a flag whose value is not what it `takes`. */
  refusal(name: FlagName, takes: string): UsageError {
    return new UsageError(`--${name} cannot be ${JSON.stringify(this.text(name))}: use ${takes}`);
  }

  /** Throws for all arguments beyond the first `count`. */
  allowPositionals(count: number): void {
    const extra = this.positionals[count];
    if (extra === undefined) return;
    const cure = this.command === "serve"
      ? `The commands are ${Object.keys(COMMANDS).join(", ")}; a device goes after -d`
      : `See "camring ${this.command} --help"`;
    throw new UsageError(`Unexpected argument ${JSON.stringify(extra)}. ${cure}`);
  }

  #number(name: FlagName, form: RegExp, min: number, max: number, kind: string) {
    const text = this.text(name)?.trim();
    if (text === undefined) return undefined;
    if (form.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    const unit = UNITS[TABLE[name].value!];
    throw this.refusal(name, `a ${kind} from ${min} to ${max}${unit ? `, in ${unit}` : ""}`);
  }

  #take(name: string, typed: string, value?: string): void {
    const flag = Object.hasOwn(TABLE, name) ? TABLE[name] : undefined;
    // To ustreamer, these values mean "off".
    const lacks = value === "" || value === "-1" ? undefined : flag?.lacks;
    const help = `See "camring ${this.command} --help"`;
    if (lacks) {
      throw new UsageError(
        `${typed} asks for ${lacks}, which camring lacks. ${flag?.cure ?? "Leave it out"}`,
      );
    }
    if (!flag) throw new UsageError(`Unknown flag ${typed}. ${help}`);
    if (!flag.commands.includes(this.command)) {
      throw new UsageError(`${typed} is no flag of "camring ${this.command}". ${help}`);
    }
    if (!flag.value && value !== undefined) throw new UsageError(`${typed} takes no value`);
    const isFlag = value?.startsWith("--") && Object.hasOwn(TABLE, value.slice(2).split("=")[0]);
    if (flag.value && (value === undefined || isFlag)) {
      throw new UsageError(`${typed} needs a value: ${typed} ${flag.value}`);
    }
    this.#values.set(name, [...this.#values.get(name) ?? [], value ?? ""]);
  }
}

/** Splits text at spaces, except inside quotes. */
export function wordsOf(text: string): string[] {
  const QUOTED = /"([^"]*)"|'([^']*)'/g;
  if (/["']/.test(text.replace(QUOTED, ""))) throw new UsageError("A quote is left open. Close it");
  const words = text.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g) ?? [];
  return words.map((word) => word.replace(QUOTED, "$1$2"));
}

/** Splits each `NAME=VALUE`. */
export function pairsOf(texts: readonly string[], form: string): [string, string][] {
  return texts.map((text) => {
    const at = text.indexOf("=");
    if (at < 1) throw new UsageError(`Cannot make sense of ${JSON.stringify(text)}: use ${form}`);
    return [text.slice(0, at).trim(), text.slice(at + 1)];
  });
}

/**
 * Splits controls as `v4l2-ctl` takes them, `NAME=VALUE,NAME=VALUE`. A comma belongs to its value
 * unless a name and "=" follow it, and always if that value has an "=" of its own.
 */
export function controlPairs(texts: readonly string[], form: string): [string, string][] {
  return pairsOf(texts, form).flatMap(([name, text]) => {
    const pairs: [string, string][] = [];
    while (true) {
      const next = /^([^=]*),\s*([a-z]\w{2,})\s*=/i.exec(text);
      if (!next) break;
      pairs.push([name, next[1]]);
      name = next[2];
      text = text.slice(next[0].length);
    }
    return [...pairs, [name, text]];
  });
}

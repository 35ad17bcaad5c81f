// Helps with misspelt names of options, controls and formats.

/** Names and sizes can be made up for ever, so a record of past warnings is bounded. */
const MAX_WARNINGS = 100;

/** Called with a problem that stops nothing. */
export type OnWarning = (message: string) => void;

/** Returns the name that is most like the one that was typed, if there are any. */
export function nearestName(typed: string, names: readonly string[]): string | undefined {
  const wanted = typed.slice(0, 64).toLowerCase();
  const distanceTo = (name: string) => distance(wanted, name.toLowerCase());
  return names.toSorted((a, b) => distanceTo(a) - distanceTo(b))[0];
}

/**
 * Returns the edit distance from `typed` to `name`. Letters that are left off the end of a name
 * count for little.
 */
function distance(typed: string, name: string): number {
  let row = Array.from({ length: name.length + 1 }, (_, at) => at);
  for (const letter of typed) {
    const next = [row[0] + 1];
    for (let at = 0; at < name.length; at++) {
      next.push(Math.min(row[at] + (letter === name[at] ? 0 : 1), row[at + 1] + 1, next[at] + 1));
    }
    row = next;
  }
  return Math.min(...row.map((edits, at) => edits + (name.length - at) / 5));
}

/** Returns a function that passes on each distinct warning once. */
export function onceEach(onWarning: OnWarning): OnWarning {
  const warned = new Set<string>();
  return (message) => {
    if (warned.has(message) || warned.size === MAX_WARNINGS) return;
    warned.add(message);
    onWarning(message);
  };
}

/** Prints a warning on the console, unless it has been printed before. */
export const warnOnConsole: OnWarning = onceEach((message) => console.warn(`camring: ${message}`));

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
]);

/** The options that one call knows. Others get a warning, as an error would stop old programs. */
export class OptionNames<Options> {
  readonly #subject: string;
  readonly #names: readonly string[];
  readonly #cures: ReadonlyMap<string, string>;

  /** `cures` has advice for names that are no misspelling of a known one. */
  constructor(
    subject: string,
    names: Record<keyof Options, true>,
    cures: Record<string, string> = {},
  ) {
    this.#subject = subject;
    this.#names = Object.keys(names);
    this.#cures = new Map(Object.entries(cures));
  }

  /** Warns of each name that is neither known nor `tolerated`. */
  check(options: unknown, onWarning?: OnWarning, tolerated: readonly string[] = []): void {
    const warn = typeof onWarning === "function" ? onWarning : warnOnConsole;
    if (options === undefined || options === null) return;
    if (typeof options !== "object" || options instanceof AbortSignal) {
      const example = options instanceof AbortSignal ? "signal" : this.#names[0];
      return warn(`${this.#subject} takes an object of options, such as { ${example} }`);
    }
    for (const name of Object.keys(options)) {
      if (this.#names.includes(name) || tolerated.includes(name)) continue;
      const problem = `${this.#subject} has no option ${JSON.stringify(name)}, and ignores it`;
      warn(`${problem}. ${this.#cureFor(name)}`);
    }
  }

  #cureFor(name: string): string {
    const synonym = SYNONYMS.get(name.toLowerCase()) ?? "";
    const nearest = this.#names.includes(synonym) ? synonym : nearestName(name, this.#names);
    return this.#cures.get(name) ?? `Did you mean "${nearest}"?`;
  }
}

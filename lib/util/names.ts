// Helps with misspelt names of options, controls and formats.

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

/** Names and sizes can be made up for ever, so a record of past warnings is bounded. */
const MAX_WARNINGS = 100;

/** Called with a problem that stops nothing. */
export type OnWarning = (message: string) => void;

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

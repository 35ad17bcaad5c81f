// Whether messages are read by a user of the command, who has flags, or by a programmer.

/** Each thread has its own. A device's worker is told its owner's. */
let isCommand = false;

export function runsAsCommand(): boolean {
  return isCommand;
}

export function setRunsAsCommand(value: boolean): void {
  isCommand = value;
}

/** Returns the first wording for the command, and the second for the library. */
export function flagOrOption(forCommand: string, forLibrary: string): string {
  return isCommand ? forCommand : forLibrary;
}

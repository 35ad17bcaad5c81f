// The `camring` command.
import process from "node:process";
import { setRunsAsCommand } from "../util/audience.ts";
import { LOADERS } from "./commands.ts";
import { Flags } from "./flags.ts";
import { FEATURES, helpFor, VERSION } from "./help.ts";
import { exit, log, PipeClosed, print, UsageError } from "./terminal.ts";

async function main(): Promise<number> {
  try {
    const flags = new Flags(process.argv.slice(2));
    if (flags.has("help")) print(...helpFor(flags.command));
    else if (flags.has("version")) print(`camring ${VERSION}`);
    else if (flags.has("features")) print(...FEATURES);
    else await (await LOADERS[flags.command]()).run(flags);
    return 0;
  } catch (error) {
    if (error instanceof PipeClosed) return 0;
    log(error instanceof Error ? error.message : String(error));
    return error instanceof UsageError ? 2 : 1;
  }
}

setRunsAsCommand(true);
exit(await main());

// The command's own code in the test's process, with no listener of its own and no signals.
import { LOADERS } from "../../lib/cli/commands.ts";
import { Flags } from "../../lib/cli/flags.ts";
import { openSite, serverFlags } from "../../lib/cli/open_site.ts";
import { UsageError } from "../../lib/cli/terminal.ts";
import { setRunsAsCommand } from "../../lib/util/audience.ts";
import { host } from "./preview.ts";

const flagsOf = (args) => new Flags(Array.isArray(args) ? args : args.split(" ").filter(Boolean));
let commands = 0;

/** Until the end of the block, messages name flags and not options. */
function asCommand() {
  setRunsAsCommand(++commands > 0);
  return { [Symbol.dispose]: () => setRunsAsCommand(--commands > 0) };
}

/** What `camring serve` answers with these flags, until the end of the block. */
export async function siteWith(args) {
  await using stack = new AsyncDisposableStack();
  stack.use(asCommand());
  const { app, feeds } = await openSite(serverFlags(flagsOf(args)));
  const { port, url } = stack.use(host(app));
  for (const { camera } of feeds) stack.use(camera);
  const owned = stack.move();
  return { port, url, feeds, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

/** The message and the exit status of a command line that must fail. */
export async function refusalOf(args) {
  using _ = asCommand();
  try {
    const flags = flagsOf(args);
    if (flags.command !== "serve") await (await LOADERS[flags.command]()).run(flags);
    else await (await siteWith(args))[Symbol.asyncDispose]();
  } catch (error) {
    return { message: error.message, status: error instanceof UsageError ? 2 : 1 };
  }
  throw new Error(`${args} was not refused`);
}

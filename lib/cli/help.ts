import { type CommandName, COMMANDS, type Flag, FLAGS } from "./flag_table.ts";
import { table } from "./terminal.ts";

/** The release. package.json and deno.json must agree. */
export const VERSION = "0.1.0";

/** The lines of `--help`. That of `serve`, the default, lists the other commands too. */
export function helpFor(command: CommandName): string[] {
  const [usage, purpose] = COMMANDS[command];
  const flags = Object.entries<Flag>(FLAGS)
    .filter(([, flag]) => flag.help && flag.commands.includes(command))
    .map(([name, { short, value, help }]) => [
      `${short ? `-${short},` : "   "} --${name} ${value ?? ""}`,
      help!,
    ]);
  if (command !== "serve") {
    return [`Usage: camring ${command} ${usage}`, `To ${purpose}.`, "", ...table(flags, "  ")];
  }
  return [
    "Usage: camring [COMMAND] [flags]",
    "",
    ...table(Object.entries(COMMANDS).map(([name, [, purpose]]) => [name, purpose]), "  "),
    "",
    "Flags of serve (each command has its own --help):",
    ...table(flags, "  "),
    "",
    "ustreamer's flags work too; docs/migrating.md lists them.",
  ];
}

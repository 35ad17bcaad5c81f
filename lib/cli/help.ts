import { type CommandName, COMMANDS, GROUPS } from "./flag_table.ts";
import { table } from "./terminal.ts";

/** The release. package.json and deno.json must agree. */
export const VERSION = "0.2.0";

const FLAG_COLUMNS = 32;

/** The lines of `--help`. That of `serve`, the default, lists the other commands too. */
export function helpFor(command: CommandName): string[] {
  const [usage, purpose] = COMMANDS[command];
  const groups = Object.entries(GROUPS).flatMap(([title, flags]) => {
    const rows = Object.entries(flags)
      .filter(([, flag]) => flag.help && flag.commands.includes(command))
      .map(([name, { short, value, help }]) => [
        `${short ? `-${short},` : "   "} --${name} ${value ?? ""}`.padEnd(FLAG_COLUMNS),
        help!,
      ]);
    return rows.length ? ["", `${title}:`, ...table(rows, "  ")] : [];
  });
  if (command !== "serve") {
    return [`Usage: camring ${command} ${usage}`, `To ${purpose}.`, ...groups];
  }
  return [
    "Usage: camring [COMMAND] [flags]",
    "",
    ...table(Object.entries(COMMANDS).map(([name, [, purpose]]) => [name, purpose]), "  "),
    "",
    "Each command has its own --help. These are the flags of serve.",
    ...groups,
    "",
    "ustreamer's flags work too; docs/migrating.md lists them.",
  ];
}

/** The answer to ustreamer's `--features`, in its format. */
export const FEATURES: readonly string[] = [
  "- WITH_GPIO",
  "+ WITH_SYSTEMD",
  "+ WITH_PDEATHSIG",
  "- WITH_SETPROCTITLE",
];

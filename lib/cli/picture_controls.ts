// ustreamer's flags for the picture, such as --brightness.
import type { Camera } from "../camera/camera.ts";
import { type Flag, type FlagName, FLAGS } from "./flag_table.ts";
import type { Flags } from "./flags.ts";

/** What one flag asks for. */
export interface PictureControl {
  readonly flag: string;
  readonly value: string;
  readonly manual: string;
  readonly automatic: readonly string[];
  /** Whether it was typed, and not implied by --image-default. */
  readonly typed: boolean;
}

export function pictureControlFlags(flags: Flags): PictureControl[] {
  return (Object.entries(FLAGS) as [FlagName, Flag][]).flatMap(([flag, { controls }]) => {
    const typed = flags.text(flag)?.toLowerCase();
    const value = typed ?? (flags.has("image-default") ? "default" : undefined);
    if (!controls || value === undefined) return [];
    const [manual, automatic] = controls;
    if (!/^(-?\d+|default)$/.test(value) && !(automatic && value === "auto")) {
      throw flags.refusal(flag, `a whole number${automatic ? ", auto" : ""} or default`);
    }
    return [{ flag, value, manual, automatic: automatic?.split(" ") ?? [], typed: Boolean(typed) }];
  });
}

/** Sets the controls. As with ustreamer, one that the camera lacks or refuses is only a warning. */
export async function setPictureControls(
  camera: Camera,
  wishes: readonly PictureControl[],
  warn: (message: string) => void,
): Promise<void> {
  if (wishes.length === 0) return;
  const names = new Set((await camera.controls()).map(({ name }) => name));
  for (const { flag, value, manual, automatic, typed } of wishes) {
    const auto = automatic.find((name) => names.has(name));
    try {
      if (value === "auto") {
        await camera.setControls({ [auto ?? automatic[0]]: true });
        continue;
      }
      await camera.setControls({ ...(auto && { [auto]: false }), [manual]: value });
      if (auto && value === "default") await camera.setControls({ [auto]: "default" });
    } catch (error) {
      if (typed) warn(`--${flag} has no effect: ${(error as Error).message}`);
    }
  }
}

// Text with strftime's codes in it.
import { formatTime } from "../../ffi/time.ts";
import { kindOf } from "./options.ts";

/** The most characters of a text, before and after its codes are filled in. */
export const MAX_TEXT_LENGTH = 256;

/** Throws for a text that cannot be drawn. */
export function checkText(text: string): void {
  if (typeof text !== "string") {
    throw new TypeError(`The text cannot be this ${kindOf(text)}. Use a string`);
  }
  if (text.length <= MAX_TEXT_LENGTH) return;
  throw new RangeError(
    `The text has ${text.length} characters, and may have ${MAX_TEXT_LENGTH}. Shorten it`,
  );
}

/** Fills in a text's codes with the local time, which is in milliseconds since 1970. */
export function fillInTime(text: string, time: number): string {
  if (!text.includes("%")) return text;
  // A character takes up to three bytes, and codes may make a text four times as long.
  const filled = formatTime(text.replaceAll("\0", "?"), time, 12 * MAX_TEXT_LENGTH);
  if (filled !== undefined) return filled.slice(0, MAX_TEXT_LENGTH);
  throw new RangeError("The text is too long once its codes are filled in. Write %% for a %");
}

/** Throws for a text that cannot be drawn once its codes are filled in. */
export function checkTemplate(text: string): void {
  checkText(text);
  fillInTime(text, Date.now());
}

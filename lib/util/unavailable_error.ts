/** What was asked for cannot be made with this camera or machine, so a retry will not help. */
export class UnavailableError extends Error {
  override readonly name = "UnavailableError";
}

/**
 * How a C value crosses the boundary. A `word` is a `long`, a `size_t` or an address, held as a
 * number: user-space addresses fit in 53 bits. A `buffer` must not be shared; pass a shared one by
 * its address.
 */
export type CType = "int" | "word" | "buffer";

/** A C function's parameters and result. */
export interface Signature {
  readonly parameters: readonly CType[];
  readonly result: "int" | "word";
}

type Argument<T> = T extends "buffer" ? Uint8Array : number;
type Arguments<P extends readonly CType[]> = { -readonly [I in keyof P]: Argument<P[I]> };

/** The JavaScript function that calls a C function. */
export type Bound<S extends Signature> = (...args: Arguments<S["parameters"]>) => number;

/** All that camring needs from a runtime's FFI. */
export interface Adapter {
  /**
   * The address of a symbol in the library `handle`, or in the whole process for 0; 0 if absent.
   */
  dlsym(handle: number, name: Uint8Array): number;
  /** Makes the function at `address` callable. */
  bind<S extends Signature>(address: number, signature: S): Bound<S>;
  /** The address of a view's first byte. */
  addressOf(view: Uint8Array): number;
  /** Native memory as an ArrayBuffer, with no copy. */
  bufferAt(address: number, length: number): ArrayBuffer;
}

/** The library that has `dlsym` in every glibc: itself before 2.34, and through libc since. */
export const LOADER_LIBRARY = "libdl.so.2";

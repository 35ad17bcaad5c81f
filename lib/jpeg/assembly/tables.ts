// Where each table lies from the `tables` address. ../builtin_tables.ts fills them in.

/** Per component kind, luma then chroma: */
export const KIND_BYTES: usize = 8192;
/** 64 i16: what to multiply each coefficient by, in the order that the DCT leaves them. */
export const MULTIPLIERS: usize = 0;
/** Two i32: the DC term is (sum * first + second) >> 18. */
export const DC_SCALE: usize = 128;
/** 12 u32 of code << 8 | length, by size. */
export const DC_CODES: usize = 192;
/** 256 of those, by run << 4 | size. */
export const AC_CODES: usize = 256;
/** 16 runs by 64 values from -32: the code with the value's bits already behind it. */
export const SMALL_CODES: usize = 2048;

/** 64 u8: the byte offset within a block of each step of the zigzag. */
export const ZIGZAG: usize = 2 * KIND_BYTES;
/** 8 rows by 256 u64: a row's nonzero flags, each moved to its step of the zigzag. */
export const ZIGZAG_FLAGS: usize = ZIGZAG + 64;

/** A transformed block: 64 i16 coefficients, a u64 of nonzero flags, and the i32 DC term. */
export const BLOCK_BYTES: usize = 144;
export const BLOCK_FLAGS: usize = 128;
export const BLOCK_DC: usize = 136;

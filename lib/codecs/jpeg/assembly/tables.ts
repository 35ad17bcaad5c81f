// Where each table lies from the `tables` address. ../builtin_tables.ts fills them in.
// A code is a u32 of bits << 6 | length.

/** Per component kind, luma then chroma: */
export const KIND_BYTES: usize = 18432;
/** 64 i16: what to multiply each coefficient by, in the order that the DCT leaves them. */
export const MULTIPLIERS: usize = 0;
/** Two i32: the DC term is (sum * first + second) >> 18. */
export const DC_SCALE: usize = 128;
/** 12 codes by size, each with room for the value's bits. */
export const DC_CODES: usize = 192;
/** 256 of those, by run << 4 | size. */
export const AC_CODES: usize = 256;
/** Whole codes by a signed byte and then by 16 runs. */
export const BYTE_CODES: usize = 2048;

/** 64 u8: the byte offset among the coefficients of each step of the zigzag. */
export const ZIGZAG: usize = 2 * KIND_BYTES;
/**
 * 4 by 4 swizzles: what each quarter of the zigzag, reversed, takes from each quarter of the block.
 */
export const SWIZZLES: usize = ZIGZAG + 64;
/** The DCT's four constants, as i16. */
export const COSINES: usize = SWIZZLES + 256;

/**
 * A transformed block starts with its coefficients as saturated bytes, last of the zigzag first.
 */
export const BLOCK_BYTES: usize = 208;
/** A u64 with a bit for each that is not zero; but the highest says that one saturated. */
export const BLOCK_FLAGS: usize = 64;
/** The DC term, an i32. */
export const BLOCK_DC: usize = 72;
/** The coefficients as i16, written only if one of them saturated. */
export const BLOCK_WIDE: usize = 80;

/** Four blocks of luma, then Cb and Cr. */
export const MCU_BYTES: usize = 6 * BLOCK_BYTES;

// Copies a few bytes without a branch on how many are left over, which the CPU would mostly guess wrong.

export const STRIDE = 16;

/**
 * Copies one byte or more, and may read and overwrite up to `STRIDE` bytes beyond them. It goes forwards four bytes at a
 * time, so a source that starts at least so far before the target repeats itself.
 */
export function copyStrides(from: DataView, fromAt: number, to: DataView, toAt: number, length: number): void {
  let i = 0;
  do {
    to.setInt32(toAt + i, from.getInt32(fromAt + i, true), true);
    to.setInt32(toAt + i + 4, from.getInt32(fromAt + i + 4, true), true);
    to.setInt32(toAt + i + 8, from.getInt32(fromAt + i + 8, true), true);
    to.setInt32(toAt + i + 12, from.getInt32(fromAt + i + 12, true), true);
  } while ((i += STRIDE) < length);
}

// Compiling code that runs only at the start takes longer than interpreting it.
// Old runtimes load this file before their version is checked, so it imports nothing.

/** How many times as often a function must run before the engine compiles it. */
const RELUCTANCE = 100;

/** Deno and older versions of Bun have no such setting. */
function setReluctance(scale: number): void {
  const { Bun } = globalThis as { Bun?: { unsafe: { setJITPolicy?(scale: number): void } } };
  Bun?.unsafe.setJITPolicy?.(scale);
}

export function holdBackJit(): void {
  setReluctance(RELUCTANCE);
}

export function releaseJit(): void {
  setReluctance(1);
}

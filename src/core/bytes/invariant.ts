// What must hold of hand-managed memory. Once it does not, going on could serve or save another key's bytes.

export class BrokenInvariant extends Error {
  /** Hears of each one before any `catch` can. A server's process sets this to end itself, and so saves nothing. */
  static onBreak: ((error: BrokenInvariant) => void) | undefined = undefined;
  override readonly name: string = "BrokenInvariant";

  constructor(message: string) {
    super(message);
    BrokenInvariant.onBreak?.(this);
  }
}

/** For code that is off the hot path. */
export function invariant(holds: boolean, what: string): asserts holds {
  if (!holds) throw new BrokenInvariant(`Expected that ${what}`);
}

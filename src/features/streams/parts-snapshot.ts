// A stream's groups, a group's consumers, or the producers, as they were when a save began. There may be too many to
// note in one turn, so each is noted when the save reaches it, or just before it changes.

export interface Part {
  /** The last snapshot that has no more need of the part: one that has noted the part, or is older. */
  generation: number;
}

export class PartsSnapshot<Item extends Part> {
  /** What a new part starts with. */
  generation: number = 0;
  #note: ((part: Item) => void) | undefined = undefined;

  /** Until `end`, `note` gets each of the present parts at most once. `note` must not throw. */
  begin(note: (part: Item) => void): void {
    this.generation++;
    this.#note = note;
  }

  /** Must be called before any change to a part. */
  preserve(part: Item): void {
    if (this.#note !== undefined && this.take(part)) this.#note(part);
  }

  /** Says whether the part was yet to be noted, which is then up to the caller. */
  take(part: Item): boolean {
    if (part.generation === this.generation) return false;
    part.generation = this.generation;
    return true;
  }

  end(): void {
    this.#note = undefined;
  }
}

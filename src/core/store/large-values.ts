// Numbers the large values, since an entry in native memory can hold a number but not an object.
import { type Chore, whilst } from "./chores.ts";
import type { LargeValue } from "./types.ts";

/** About what the objects of one take on Bun, whatever it holds. */
export const LARGE_VALUE_BYTES = 640;

export class LargeValues {
  /** The size of the values that have been deleted, and stay only because they are being saved. */
  lingeringBytes: number = 0;
  /** Moves whenever one is looked at. */
  uses: number = 0;
  readonly #values: (LargeValue | undefined)[] = [];
  readonly #unused: number[] = [];
  /** The values that must not be freed yet. One that has been deleted has its size here. */
  readonly #pinned: Map<LargeValue, number | undefined> = new Map();

  get count(): number {
    return this.#values.length - this.#unused.length;
  }

  add(value: LargeValue): number {
    const number = this.#unused.pop() ?? this.#values.length;
    this.#values[number] = value;
    return number;
  }

  get(number: number): LargeValue {
    this.uses = (this.uses + 1) | 0;
    return this.#values[number]!;
  }

  /** Returns the value for the caller to free, unless it is pinned. */
  take(number: number): LargeValue | undefined {
    const value = this.get(number);
    this.#values[number] = undefined;
    this.#unused.push(number);
    if (!this.#pinned.has(value)) return value;
    const { bytes } = value;
    this.#pinned.set(value, bytes);
    this.lingeringBytes += bytes;
    return undefined;
  }

  pin(value: LargeValue): void {
    this.#pinned.set(value, undefined);
  }

  /** Says whether it has been deleted meanwhile, in which case the caller must free it. */
  unpin(value: LargeValue): boolean {
    const bytes = this.#pinned.get(value);
    this.#pinned.delete(value);
    this.lingeringBytes -= bytes ?? 0;
    return bytes !== undefined;
  }

  *compact(): Chore {
    for (let number = 0; number < this.#values.length; number++, yield) {
      const value = this.#values[number];
      if (value !== undefined) yield* whilst(() => this.#values[number] === value, value.compact());
    }
  }
}

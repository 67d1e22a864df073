// Seeded random choices: the same seed makes the same choices on every runtime.
import { Buffer } from "node:buffer";

export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed, 0x9e3779b1) || 1;
  }

  /** In [0, 1), from a 32-bit xorshift generator. */
  fraction(): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (this.#state >>> 0) / 2 ** 32;
  }

  /** Both ends included. */
  integer(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.integer(0, choices.length - 1)]!;
  }

  /** Calls one of the functions, each as often as its weight says. */
  weighted<T>(...choices: (readonly [weight: number, make: () => T])[]): T {
    let position = this.fraction() * choices.reduce((total, [weight]) => total + weight, 0);
    return (choices.find(([weight]) => (position -= weight) < 0) ?? choices[0]!)[1]();
  }

  several<T>(min: number, max: number, make: () => T): T[] {
    return Array.from({ length: this.integer(min, max) }, make);
  }

  /** Any bytes, one a character. */
  bytes(length: number): string {
    const bytes = Buffer.alloc(length);
    for (let index = 0; index < length; index++) bytes[index] = this.fraction() * 256;
    return bytes.toString("latin1");
  }
}

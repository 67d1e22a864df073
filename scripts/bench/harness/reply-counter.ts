// Counts RESP2 replies as their bytes go by, however they are cut.

const [LF, DOLLAR, STAR, MINUS, ZERO] = [0x0a, 0x24, 0x2a, 0x2d, 0x30];

export class ReplyCounter {
  /** How many values are still to come. An array adds its elements. */
  awaited: number = 0;
  /** Of the line that is being read. The type is 0 before its first byte. */
  #type: number = 0;
  #number: number = 0;
  #isNegative: boolean = false;
  #bytesToSkip: number = 0;

  read(bytes: Uint8Array, at: number, end: number): void {
    while (at < end) {
      if (this.#bytesToSkip > 0) {
        const skipped = Math.min(this.#bytesToSkip, end - at);
        at += skipped;
        if ((this.#bytesToSkip -= skipped) === 0) this.awaited--;
      } else this.#take(bytes[at++]!);
    }
  }

  #take(byte: number): void {
    if (this.#type === 0) this.#type = byte;
    else if (byte === MINUS) this.#isNegative = true;
    else if (byte >= ZERO) this.#number = (10 * this.#number + byte - ZERO) | 0;
    else if (byte === LF) {
      if (this.#type === DOLLAR && !this.#isNegative) this.#bytesToSkip = this.#number + 2;
      else this.awaited += this.#type === STAR && !this.#isNegative ? this.#number - 1 : -1;
      this.#type = this.#number = 0;
      this.#isNegative = false;
    }
  }
}

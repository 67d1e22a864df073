// The facts that decide whether this server may drop keys by itself. Each has one owner, and the rest is derived.

/**
 * What becomes of a key that is past its deadline. A replica only hides such a key, until its primary deletes it. In a
 * replay the key stays, as it did when the commands first ran.
 */
export type ExpiredKeys = "delete" | "hide" | "keep";

export class Role {
  /** A primary decides which keys go. */
  isReplica: boolean = false;
  /** The data must stand still. */
  isPaused: boolean = false;
  #isReplaying: boolean = false;

  /** Whether what runs comes from a file or a primary, and not from a client. */
  get isReplaying(): boolean {
    return this.#isReplaying;
  }

  get expiredKeys(): ExpiredKeys {
    return this.#isReplaying ? "keep" : this.isReplica || this.isPaused ? "hide" : "delete";
  }

  replay<Result>(work: () => Result): Result {
    const wasReplaying = this.#isReplaying;
    this.#isReplaying = true;
    try {
      return work();
    } finally {
      this.#isReplaying = wasReplaying;
    }
  }
}

// The core's accounts: one user, who may do everything, with the password of `requirepass`.
import type { Slice } from "../bytes/slice.ts";
import type { Settings } from "../config/settings.ts";
import type { Accounts, Session } from "./contract.ts";

export const DEFAULT_USER = "default";

export class OnePassword implements Accounts {
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  get isOpen(): boolean {
    return this.#settings.requirepass === "";
  }

  has(userName: string): boolean {
    return userName === DEFAULT_USER;
  }

  needsNoPassword(): boolean {
    return this.isOpen;
  }

  /** Its time depends on the guess's length alone. */
  verify(_session: Session, userName: string, guess: Slice): boolean {
    const password = this.#settings.requirepass;
    let difference = guess.length ^ password.length;
    for (let i = 0; i < guess.length; i++) difference |= guess.byteAt(i) ^ password.charCodeAt(i % password.length);
    return this.has(userName) && (this.isOpen || difference === 0);
  }

  mayUseKeysUnder(): boolean {
    return true;
  }

  mayReadAnyKey(): boolean {
    return true;
  }
}

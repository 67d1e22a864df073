// BCAST: who listens to which prefix, and the keys that have changed in this turn.
import type { Session } from "../../core/api/contract.ts";
import type { Tracker } from "./tracker.ts";

interface Audience {
  readonly trackers: Set<Tracker>;
  /** The changed keys, each with the client that changed it, if that was one and the same. */
  readonly changed: Map<string, Session | undefined>;
}

export class Broadcasts {
  readonly #byPrefix: Map<string, Audience> = new Map();
  readonly #withNews: Set<Audience> = new Set();

  get prefixCount(): number {
    return this.#byPrefix.size;
  }

  add(tracker: Tracker, prefix: string): void {
    if (!this.#byPrefix.has(prefix)) this.#byPrefix.set(prefix, { trackers: new Set(), changed: new Map() });
    this.#byPrefix.get(prefix)!.trackers.add(tracker);
    tracker.prefixes.add(prefix);
  }

  remove(tracker: Tracker): void {
    for (const prefix of tracker.prefixes) {
      const { trackers } = this.#byPrefix.get(prefix)!;
      trackers.delete(tracker);
      if (trackers.size === 0) this.#byPrefix.delete(prefix);
    }
  }

  note(key: string, writer: Session | undefined): void {
    for (const [prefix, audience] of this.#byPrefix) {
      if (!key.startsWith(prefix)) continue;
      const { changed } = audience;
      changed.set(key, changed.has(key) && changed.get(key) !== writer ? undefined : writer);
      this.#withNews.add(audience);
    }
  }

  /** One message for each prefix and listener. */
  send(): void {
    if (this.#withNews.size === 0) return;
    for (const { trackers, changed } of this.#withNews) {
      const all = [...changed.keys()];
      for (const tracker of trackers) {
        const keys = tracker.noLoop ? all.filter((key) => changed.get(key) !== tracker.session) : all;
        if (keys.length > 0) tracker.invalidate(keys);
      }
      changed.clear();
    }
    this.#withNews.clear();
  }
}

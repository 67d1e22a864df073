// The scripts that EVALSHA can name. To stay within its size it forgets those that EVAL brought, the least recently
// used first; those of SCRIPT LOAD stay until SCRIPT FLUSH.
import { CommandError } from "../../core/api/errors.ts";
import type { Script } from "./script.ts";

const MAX_BYTES = 32 * 1024 * 1024;
/** Roughly what a script costs beyond its source. */
const OVERHEAD_BYTES = 1024;

const FULL = new CommandError(`OOM The script cache is limited to ${MAX_BYTES / 2 ** 20} MiB. Try SCRIPT FLUSH.`);

function bytesOf({ code }: Script): number {
  return code.length + OVERHEAD_BYTES;
}

export class ScriptCache {
  bytes: number = 0;
  readonly #pinned: Map<string, Script> = new Map();
  #pinnedBytes: number = 0;
  /** Oldest first. */
  readonly #loose: Map<string, Script> = new Map();
  /** The loose scripts that have been used since they took their place in `#loose`. */
  readonly #used: Set<Script> = new Set();
  readonly #onForget: (script: Script) => void;

  constructor(onForget: (script: Script) => void) {
    this.#onForget = onForget;
  }

  get size(): number {
    return this.#pinned.size + this.#loose.size;
  }

  get(sha: string): Script | undefined {
    const script = this.#loose.get(sha);
    if (script !== undefined) this.#used.add(script);
    return script ?? this.#pinned.get(sha);
  }

  /** Throws unless `add` can take the script. */
  requireRoomFor(script: Script): void {
    if (this.#pinnedBytes + bytesOf(script) > MAX_BYTES) throw FULL;
  }

  add(script: Script): void {
    this.bytes += bytesOf(script);
    for (const oldest of this.#loose.values()) {
      if (this.bytes <= MAX_BYTES) break;
      this.#loose.delete(oldest.sha);
      if (this.#used.delete(oldest)) this.#loose.set(oldest.sha, oldest);
      else {
        this.bytes -= bytesOf(oldest);
        this.#onForget(oldest);
      }
    }
    this.#loose.set(script.sha, script);
  }

  pin(script: Script): void {
    if (!this.#loose.delete(script.sha)) return;
    this.#used.delete(script);
    this.#pinned.set(script.sha, script);
    this.#pinnedBytes += bytesOf(script);
  }
}

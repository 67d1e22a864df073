// Stands between the loop and a backend: records the polls, and holds both sides to the AeApi contract.
import { Errno, errno } from "../../../ffi/errno.ts";
import { libc } from "../../../ffi/libc.ts";
import type { AeApi, AeFiredEvent } from "../../../src/ae/api.ts";
import { assert } from "../../support/assert.ts";
import { openDescriptors } from "./descriptors.ts";

export class WatchedApi implements AeApi {
  /** The timeout of each poll so far. */
  readonly polls: number[] = [];
  /** How many were not interrupted. Signals do that, and so does each io_uring that an earlier test has closed. */
  wholePolls = 0;
  /** The mask that the backend holds for each descriptor. */
  readonly masks = new Map<number, number>();
  /** The descriptors that the backend opened for itself. */
  opened: number[] = [];
  changes = 0;
  freed = false;
  readonly #backend: AeApi;

  constructor(backend: AeApi) {
    this.#backend = backend;
  }

  get #live(): AeApi {
    assert.equal(this.freed, false, "the backend was used after aeApiFree");
    return this.#backend;
  }

  aeApiName(): string {
    return this.#backend.aeApiName();
  }

  aeApiCreate(setSize: number): void {
    const before = openDescriptors();
    this.#live.aeApiCreate(setSize);
    this.opened = openDescriptors().filter((fd) => !before.includes(fd));
  }

  aeApiResize(setSize: number): void {
    this.#live.aeApiResize(setSize);
  }

  aeApiFree(): void {
    this.#live.aeApiFree();
    this.freed = true;
    // Checked at once: later the number may belong to something else.
    const after = openDescriptors();
    this.opened = this.opened.filter((fd) => after.includes(fd));
  }

  aeApiAddEvent(fd: number, mask: number, watched: number): void {
    assert.equal(watched, this.masks.get(fd) ?? 0);
    assert.ok(mask >= 1 && mask <= 3 && (mask & watched) === 0, `adding ${mask} to ${watched}`);
    this.#live.aeApiAddEvent(fd, mask, watched);
    this.masks.set(fd, watched | mask);
    this.changes++;
  }

  aeApiDelEvent(fd: number, mask: number, watched: number): void {
    assert.equal(watched, this.masks.get(fd));
    assert.ok(mask !== 0 && (mask & watched) === mask, `removing ${mask} from ${watched}`);
    this.#live.aeApiDelEvent(fd, mask, watched);
    if (mask === watched) this.masks.delete(fd);
    else this.masks.set(fd, watched & ~mask);
    this.changes++;
  }

  aeApiPoll(fired: readonly AeFiredEvent[], timeoutMs: number): number {
    assert.ok(timeoutMs >= 0 && timeoutMs < 2 ** 31, `a timeout of ${timeoutMs} ms`);
    this.polls.push(timeoutMs);
    libc.close(-1); // replaces an EINTR that an earlier poll left in errno
    const count = this.#live.aeApiPoll(fired, timeoutMs);
    if (count > 0 || errno() !== Errno.EINTR) this.wholePolls++;
    const ready = fired.slice(0, count);
    assert.equal(new Set(ready.map(({ fd }) => fd)).size, count, "a descriptor was reported twice");
    // The loop would drop such a report, and spin on it.
    for (const { fd, mask } of ready) assert.ok(mask & (this.masks.get(fd) ?? 0), `${fd} fired unasked with ${mask}`);
    return count;
  }
}

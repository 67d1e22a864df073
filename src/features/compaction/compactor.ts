// Empties the heap's sparse slabs. A pass marks the sparsest, and walks over every key and large value to move their
// blocks out. It runs from a timer, and so never in the middle of a command, a script or a load.
import { AE_NOMORE, type AeTimeProc } from "../../ae/time-events.ts";
import type { Host } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import type { Heap } from "../../core/bytes/heap.ts";
import type { ValuesOf } from "../../core/config/directive.ts";
import type { Chore } from "../../core/store/chores.ts";
import { COMPACTION_SETTINGS } from "./settings.ts";

const SLICE_MS = 1;
/** While writes waste memory faster than it is won back, slices grow up to this, and follow each other at once. */
const MAX_SLICE_MS = 5;
const PAUSE_MS = 1;
/** The old slabs go only at a pass's end, so what the pass moves is resident twice until then. */
const MIN_BYTES_PER_PASS = 4 * 1024 * 1024;
const SHARE_PER_PASS = 1 / 8;
/** After a pass that could empty nothing: its blocks were on their way to being freed, or not the databases' yet. */
const RETRY_MS = 1000;
/** Data that loses this share between two ticks is being drained. What is moved would soon go too, so more waste is borne. */
const DRAINING_SHARE = 0.05;
const PATIENCE_WHILE_DRAINING = 3;

export class Compactor implements Service {
  readonly #server: Host;
  readonly #heap: Heap;
  readonly #settings: ValuesOf<typeof COMPACTION_SETTINGS>;
  /** Set while the compactor's timer is set. */
  #passes: Chore | undefined = undefined;
  /** On the monotonic clock; or sooner, if so many bytes are wasted. */
  #retryAt: number = 0;
  #retryAtWaste: number = 0;
  #isAwaitingChores: boolean = false;
  #passCount: number = 0;
  #bytesAtLastTick: number = 0;
  #patience: number = 1;

  constructor(server: Host) {
    this.#server = server;
    this.#heap = server.storage.heap;
    this.#settings = server.config.of(COMPACTION_SETTINGS);
  }

  /** Each turn asks, since fast writes can waste tens of megabytes between two ticks of serverCron. */
  beforeReplies(): undefined {
    if (this.#passes !== undefined || this.#pressure < 1) return;
    if (this.#heap.wastedBytes < this.#retryAtWaste && this.#server.clock.monotonicMs() < this.#retryAt) return;
    this.#passes = this.#runPasses();
    this.#server.loop.aeCreateTimeEvent(0, this.activeDefragCycle);
  }

  onTick(): void {
    const { usedBytes } = this.#heap;
    this.#patience = usedBytes < (1 - DRAINING_SHARE) * this.#bytesAtLastTick ? PATIENCE_WHILE_DRAINING : 1;
    this.#bytesAtLastTick = usedBytes;
  }

  infoFields(section: string): InfoFields | undefined {
    if (section === "Stats") return { active_defrag_passes: this.#passCount };
    if (section !== "Memory") return undefined;
    const { usedBytes, wastedBytes } = this.#heap;
    return {
      allocator_frag_ratio: (1 + wastedBytes / Math.max(usedBytes, 1)).toFixed(2),
      allocator_frag_bytes: wastedBytes,
      active_defrag_running: Number(this.#passes !== undefined),
    };
  }

  resetStats(): void {
    this.#passCount = 0;
  }

  readonly activeDefragCycle: AeTimeProc = () => {
    const { clock } = this.#server;
    const pressure = this.#isAwaitingChores ? 1 : this.#pressure;
    const sliceEnd = clock.monotonicMs() + Math.min(Math.max(pressure * pressure, 1) * SLICE_MS, MAX_SLICE_MS);
    while (!this.#passes!.next().done) {
      if (clock.monotonicMs() >= sliceEnd) return pressure > 1.5 ? 0 : PAUSE_MS;
    }
    this.#passes = undefined;
    return AE_NOMORE;
  };

  /** The wasted memory, as a multiple of what the settings allow. */
  get #pressure(): number {
    const { activedefrag, activeDefragIgnoreBytes, activeDefragThresholdLower } = this.#settings;
    const { usedBytes, wastedBytes } = this.#heap;
    return activedefrag
      ? wastedBytes / Math.max(activeDefragIgnoreBytes, usedBytes * activeDefragThresholdLower / 100) / this.#patience
      : 0;
  }

  *#runPasses(): Chore {
    const { clock, storage } = this.#server;
    // A flushed database or a deleted value empties its slabs by itself. The process does not grow, so there is no hurry.
    this.#isAwaitingChores = true;
    while (storage.choreStep()) yield;
    this.#isAwaitingChores = false;
    while (this.#pressure >= 1) {
      const emptied = yield* this.#pass();
      if (emptied > 0) continue;
      this.#retryAt = clock.monotonicMs() + RETRY_MS;
      this.#retryAtWaste = this.#heap.wastedBytes + MIN_BYTES_PER_PASS;
      return;
    }
  }

  /** Returns how many slabs the pass has emptied. */
  *#pass(): Generator<void, number, void> {
    const { databases, storage } = this.#server;
    const heap = this.#heap;
    const marked = heap.beginEvacuation(Math.max(MIN_BYTES_PER_PASS, heap.usedBytes * SHARE_PER_PASS));
    if (marked === 0) return 0;
    this.#passCount++;
    for (const db of databases) yield* db.compact();
    yield* storage.largeValues.compact();
    const left = heap.endEvacuation();
    while (heap.unmapStep()) yield;
    return marked - left;
  }
}

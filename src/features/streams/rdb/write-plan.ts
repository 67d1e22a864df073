// What is to be written of a stream, noted at one moment and written later, while the stream goes on changing.
import { ChunkSnapshot } from "../../../common/collections/chunk-snapshot.ts";
import type { ListChunk } from "../../../common/collections/list-chunk.ts";
import { visitElements } from "../../../common/collections/pack.ts";
import { withText } from "../../../common/rdb/elements.ts";
import type { Uint64 } from "../../../common/uint64.ts";
import type { ValueOutput } from "../../../core/api/data-type.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Chore } from "../../../core/store/chores.ts";
import type { Storage } from "../../../core/store/storage.ts";
import type { Part, PartsSnapshot } from "../parts-snapshot.ts";

type Step = () => Chore | void;

export class WritePlan {
  readonly output: ValueOutput;
  readonly storage: Storage;
  readonly #isSliced: boolean;
  readonly #steps: Step[] = [];

  /** Unless `isSliced`, each step is written as soon as it is noted. A snapshot may then be reading the same chunks. */
  constructor(output: ValueOutput, storage: Storage, isSliced: boolean) {
    this.output = output;
    this.storage = storage;
    this.#isSliced = isSliced;
  }

  add(step: Step): void {
    if (this.#isSliced) this.#steps.push(step);
    else for (const _ of step() ?? []);
  }

  /** `note` puts one part into a plan of its own. A small part that has not changed is written in one step. */
  parts<Item extends Part>(
    parts: Iterable<Item>,
    snapshot: PartsSnapshot<Item>,
    note: (plan: WritePlan, part: Item) => void,
    isSmall: (part: Item) => boolean = () => false,
  ): void {
    const all = Array.from(parts);
    if (!this.#isSliced) return all.forEach((part) => note(this, part));
    const noted = new Map<Item, WritePlan>();
    const atOnce = new WritePlan(this.output, this.storage, false);
    snapshot.begin((part) => {
      const plan = new WritePlan(this.output, this.storage, true);
      noted.set(part, plan);
      note(plan, part);
    });
    this.add(() =>
      takeEvery(all, (part) => {
        if (isSmall(part) && snapshot.take(part)) return note(atOnce, part);
        snapshot.preserve(part);
        const plan = noted.get(part)!;
        noted.delete(part);
        return plan.write();
      })
    );
    this.add(() => snapshot.end());
  }

  numbers(...numbers: Uint64[]): void {
    this.add(() => numbers.forEach((number) => this.output.number(number)));
  }

  /** `text` is a byte string. */
  name(text: string): void {
    this.add(() => withText(this.storage, text, (bytes) => this.output.string(bytes)));
  }

  packs(chunks: readonly ListChunk[], write: (pack: Slice) => void): void {
    if (!this.#isSliced) return chunks.forEach(({ pack }) => write(pack));
    const snapshot = new ChunkSnapshot(this.storage.heap, [...chunks]);
    this.add(() => snapshot.walk(write));
  }

  elements(chunks: readonly ListChunk[], write: (element: Slice) => void): void {
    this.packs(chunks, (pack) => visitElements(pack, write));
  }

  write(): Chore {
    return takeEvery(this.#steps, (step) => step());
  }
}

/** Goes on after a step has failed, since each snapshot must be walked to its end. */
function* takeEvery<Item>(items: readonly Item[], take: (item: Item) => Chore | void): Chore {
  const failures: unknown[] = [];
  for (const item of items) {
    try {
      const rest = take(item);
      if (rest) yield* rest;
    } catch (error) {
      failures.push(error);
    }
    yield;
  }
  if (failures.length > 0) throw failures[0];
}

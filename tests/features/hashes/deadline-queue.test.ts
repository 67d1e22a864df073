// The count of expired fields, which HLEN needs, is kept rather than taken again and again.
import { test } from "node:test";
import { NO_INDEX } from "../../../src/core/store/entries.ts";
import { DeadlineQueue } from "../../../src/features/hashes/expiry/deadline-queue.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";

class CountingQueue extends DeadlineQueue<undefined> {
  readonly deadlines: number[] = [];
  looks = 0;

  deadlineAt(index: number): number {
    this.looks++;
    return this.deadlines[index]!;
  }

  itemAt(): undefined {}

  protected write(index: number, _item: undefined, deadline: number): void {
    this.deadlines[index] = deadline;
  }
}

test("the count is right after any change, and at any time", () => {
  const random = new Random(1);
  const queue = new CountingQueue();
  for (let step = 0, now = 100; step < 5000; step++) {
    const index = queue.size === 0 || random.chance(0.4) ? NO_INDEX : random.integer(0, queue.size - 1);
    if (index !== NO_INDEX && random.chance(0.6)) queue.removeAt(index);
    else queue.set(index, undefined, now + random.integer(-20, 60));
    if (random.chance(0.1)) now += random.integer(-2, 4);
    assert.equal(queue.countDue(now), queue.deadlines.slice(0, queue.size).filter((time) => time < now).length);
  }
});

test("fields that expired together are counted once, while they are being deleted", () => {
  const queue = new CountingQueue();
  for (let n = 0; n < 50_000; n++) queue.set(NO_INDEX, undefined, 100);
  queue.looks = 0;
  for (let n = 0; n < 200; n++, queue.removeAt(0)) assert.equal(queue.countDue(101 + n), 50_000 - n);
  assert.ok(queue.looks < 60_000, `${queue.looks} looks`);
});

// The commands that list a vector set's elements by name or by chance.
import { command } from "../../../core/api/command.ts";
import type { Definition } from "../../../core/api/contract.ts";
import { err } from "../../../core/api/errors.ts";
import { integer } from "../../../core/api/parse.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { type Labels, NO_SLOT } from "../labels.ts";
import { openSet, READS, writeName, wrongCount } from "./shared.ts";

const MAX_REPEATED_PICKS = 1_000_000;
const boundName = new Slice();

const vrandmember = command({
  syntax: "VRANDMEMBER key [count]",
  summary: "Returns random elements of a vector set. With a negative count they may repeat.",
  arity: -2,
  ...READS,
}, (context) => {
  const { args, db, reply } = context;
  if (args.count > 3) throw wrongCount("VRANDMEMBER");
  const count = args.count === 3 ? integer(args.at(2), err("COUNT value is not an integer")) : undefined;
  if (count !== undefined && count < -MAX_REPEATED_PICKS) throw err("value is out of range");
  const set = openSet(context);
  if (set === undefined) return count === undefined ? reply.null() : reply.array(0);
  const below = (limit: number): number => Math.floor(db.storage.random() * limit);
  const write = (rank: number): void => writeName(reply, set, set.labels.order[rank]!);
  if (count === undefined) return write(below(set.size));
  const length = count < 0 ? -count : Math.min(count, set.size);
  // Floyd's way to draw without repeats.
  const drawn = new Set<number>();
  reply.array(length);
  for (let last = set.size - length; last < set.size; last++) {
    let rank = below(count < 0 ? set.size : last + 1);
    if (drawn.has(rank)) rank = last;
    if (count > 0) drawn.add(rank);
    write(rank);
  }
});

/** The first character of a bound. */
function kindOf(bound: Slice, side: "start" | "end"): string {
  const start = bound.text(2);
  if (!/^([-+]$|[[(].)/s.test(start)) throw err(`invalid ${side} range format`);
  return start[0]!;
}

function rankAt(labels: Labels, bound: Slice, isAfter: boolean): number {
  const name = boundName.point(bound.memory, bound.start + 1, bound.length - 1);
  return labels.rankOf(name) + Number(isAfter && labels.find(name) !== NO_SLOT);
}

const vrange = command({
  syntax: "VRANGE key start end [count]",
  summary: "Returns the elements of a vector set whose names lie in a range, in order.",
  arity: -4,
  ...READS,
}, (context) => {
  const { args, reply } = context;
  if (args.count > 5) throw wrongCount("VRANGE");
  const count = args.count === 5 ? integer(args.at(4), err("invalid COUNT value")) : -1;
  const [start, end] = [kindOf(args.at(2), "start"), kindOf(args.at(3), "end")];
  if (start === "+" || end === "-") throw err("'-' can only be used as first argument, '+' only as second");
  const set = openSet(context);
  if (set === undefined) return reply.array(0);
  const from = start === "-" ? 0 : rankAt(set.labels, args.at(2), start === "(");
  const to = end === "+" ? set.size : rankAt(set.labels, args.at(3), end === "[");
  const slots = set.labels.order.slice(from, count < 0 ? to : Math.min(to, from + count));
  reply.array(slots.length);
  for (const slot of slots) writeName(reply, set, slot);
});

export const LIST_COMMANDS: readonly Definition[] = [vrandmember, vrange];

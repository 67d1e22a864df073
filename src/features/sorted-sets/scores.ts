// Scores, as arguments and in replies.
import { type CommandError, NOT_A_FLOAT } from "../../core/api/errors.ts";
import { parseDouble } from "../../core/bytes/double.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";
import type { SortedSetHandle } from "./sorted-set.ts";

export function parseScore(argument: Slice, failure: CommandError = NOT_A_FLOAT): number {
  const score = parseDouble(argument);
  if (Number.isNaN(score)) throw failure;
  return score;
}

/** Members alone, each followed by its score, or each in a pair with its score. */
export type Shape = "members" | "flat" | "pairs";

export function shapeFor(reply: Reply, withScores: boolean): Shape {
  if (!withScores) return "members";
  return reply.protocol === 2 ? "flat" : "pairs";
}

/** The ranks from `start` up to, and without, `end`, in one direction or the other. */
export function replyWithRanks(
  reply: Reply,
  set: SortedSetHandle,
  start: number,
  end: number,
  backwards: boolean,
  shape: Shape,
): void {
  reply.array((end - start) * (shape === "flat" ? 2 : 1));
  for (let i = 0; i < end - start; i++) {
    const place = set.placeOf(backwards ? end - 1 - i : start + i);
    if (shape === "pairs") reply.array(2);
    reply.bulk(set.memberAt(place));
    if (shape !== "members") reply.double(set.scoreAt(place));
  }
}

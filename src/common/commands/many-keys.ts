// What the commands on several lists, sets or sorted sets share: their arguments, and storing a result.
import type { Context } from "../../core/api/contract.ts";
import { type CommandError, err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { atLeast } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Database } from "../../core/store/database.ts";
import type { EventClass } from "../../core/store/types.ts";
import { withStage } from "../stage.ts";

export const BAD_KEY_COUNT: CommandError = err("numkeys should be greater than 0");
const BAD_LIMIT: CommandError = err("LIMIT can't be negative");

/** Reads `[LIMIT limit]`, which starts at `index`, as in SINTERCARD. None, or 0, gives infinity. */
export function parseLimit(args: Arguments, index: number): number {
  let limit = 0;
  for (let i = index; i < args.count; i += 2) {
    if (!args.at(i).is("limit") || i + 1 === args.count) throw SYNTAX_ERROR;
    limit = atLeast(0, args.at(i + 1), BAD_LIMIT);
  }
  return limit === 0 ? Infinity : limit;
}

/**
 * Replaces a key, by default the first, with the collection that `build` makes, and replies with its size. It is built
 * aside, so the key may be one of the sources. An empty result deletes the key.
 */
export function storeResult(
  { args, db, reply }: Context,
  eventClass: EventClass,
  event: string,
  build: (stage: Database, key: Slice) => { readonly size: number },
  key: Slice = args.at(1),
): void {
  withStage(db, (stage) => {
    const { size } = build(stage, key);
    if (size > 0) {
      stage.move(key, db, key);
      db.notify(eventClass, event, key);
    } else if (db.delete(key)) db.notify("g", "del", key);
    reply.integer(size);
  });
}

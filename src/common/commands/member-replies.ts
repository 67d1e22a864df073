// The commands that hashes, sets and sorted sets each have under their own name: the scan, and the random pick.
import type { Context, Run } from "../../core/api/contract.ts";
import { type CommandError, err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { negatable } from "../../core/api/parse.ts";
import { parseCursor, parseScanOptions } from "../../core/api/scan-options.ts";
import { matchesGlob } from "../../core/bytes/glob.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Reply } from "../../core/resp/reply.ts";
import type { Database } from "../../core/store/database.ts";
import type { Purpose } from "../collections/collection.ts";
import { type Members, pickDistinct, pickRepeating, type Place } from "../collections/members.ts";

// A negative count may ask for any number of picks, whatever is stored.
const MAX_REPEATING_PICKS = 2 ** 24;
const MAX_REPEATING_BYTES = 512 * 1024 * 1024;
const MAX_PICKS_WITH_VALUES = 2n ** 62n - 1n;
const OUT_OF_RANGE: CommandError = err("value is out of range");

/** The class of a handle. */
type Opener<Handle> = new () => Handle & { open(db: Database, key: Slice, purpose: Purpose): Handle };
/** Writes a member's value or score, as one reply. */
export type ValueWriter<Handle> = (reply: Reply, handle: Handle, place: Place) => void;

/** `key cursor [MATCH pattern] [COUNT count]`. With `writeValue`, each member is followed by its value. */
export function scanMembers<Handle extends Members>(
  Handle: Opener<Handle>,
  writeValue?: ValueWriter<Handle>,
  kind: "collection" | "hash" = "collection",
): Run {
  return ({ args, db, reply }) => {
    const start = parseCursor(args.at(2));
    const members = new Handle().open(db, args.at(1), "read");
    if (members.size === 0) return reply.data(["0", []]);
    const { count, pattern, omitsValues } = parseScanOptions(args, kind);
    const found: Place[] = [];
    const cursor = members.scan(start, count, found);
    const wanted = found.filter((place) => pattern === undefined || matchesGlob(pattern, members.memberAt(place)));
    reply.array(2);
    reply.text(String(cursor));
    reply.array(wanted.length * (writeValue === undefined || omitsValues ? 1 : 2));
    for (const place of wanted) {
      reply.bulk(members.memberAt(place));
      if (!omitsValues) writeValue?.(reply, members, place);
    }
  };
}

/** `key [count [option]]`. The option, given here in lower case, asks for each member's value too. */
export function randomMembers<Handle extends Members>(
  Handle: Opener<Handle>,
  values?: { readonly option: string; readonly write: ValueWriter<Handle> },
): Run {
  return (context) => {
    const { args, db, reply } = context;
    const count = args.count === 2 ? undefined : parseCount(args, values?.option);
    const members = new Handle().open(db, args.at(1), "read");
    if (count === undefined) {
      return members.size === 0 ? reply.null() : reply.bulk(members.memberAt(members.randomPlace()));
    }
    const writeValue = args.count === 4 ? values?.write : undefined;
    const picked = pick(context, members, count, writeValue !== undefined);
    reply.array(picked.length * (writeValue !== undefined && reply.protocol === 2 ? 2 : 1));
    for (const place of picked) {
      if (writeValue !== undefined && reply.protocol === 3) reply.array(2);
      reply.bulk(members.memberAt(place));
      writeValue?.(reply, members, place);
    }
  };
}

function parseCount(args: Arguments, option: string | undefined): number {
  if (option === undefined && args.count > 3) throw SYNTAX_ERROR;
  const count = negatable(args.at(2));
  if (args.count === 3) return Number(count);
  if (args.count > 4 || !args.at(3).is(option!)) throw SYNTAX_ERROR;
  if (count > MAX_PICKS_WITH_VALUES || -count > MAX_PICKS_WITH_VALUES) throw OUT_OF_RANGE;
  return Number(count);
}

function pick({ db }: Context, members: Members, count: number, withValues: boolean): Place[] | Int32Array {
  const { random } = db.storage;
  if (members.size === 0) return [];
  if (count >= 0) return pickDistinct(members, count, random);
  if (-count > MAX_REPEATING_PICKS) throw OUT_OF_RANGE;
  const bytesAt = (place: Place): number => withValues ? members.bytesAt(place) : members.memberAt(place).length;
  const picked = pickRepeating(members, -count, MAX_REPEATING_BYTES, bytesAt, random);
  if (picked === undefined) throw OUT_OF_RANGE;
  return picked;
}

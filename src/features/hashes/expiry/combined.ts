// The commands that read or store fields, and in the same step delete them or set their deadlines.
import { command } from "../../../core/api/command.ts";
import type { Context, Definition } from "../../../core/api/contract.ts";
import { err, wrongArity } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { HashHandle } from "../hash.ts";
import { replyWithValue } from "../replies.ts";
import { hasCome, setDeadlines } from "./commands.ts";
import { type Grammar, parseFieldDeadline, parseFields, parseOnlyFields, TIME_OPTIONS } from "./parse.ts";
import { hashToChange } from "./sweeper.ts";

interface Options {
  words: Slice[];
  /** `Infinity` for PERSIST, and undefined for KEEPTTL. Absent if no option spoke of the deadline. */
  expiry?: { readonly deadline: number | undefined };
  /** Whether each field must exist or must not, and likewise the key. */
  fieldsExist?: boolean;
  keyExists?: boolean;
}

function parseOptions(context: Context, isSetting: boolean): Options {
  const options: Options = { words: [] };
  const timeless = isSetting ? "keepttl" : "persist";
  // Valkey lets an option be repeated, and passes it on so.
  const refuseRepeat = (names: string): void => {
    if (!context.client.isReplay) throw err(`Only one of ${names} arguments can be specified`);
  };
  const option: Grammar["option"] = (name, operand) => {
    const format = TIME_OPTIONS.get(name);
    if (format !== undefined || name === timeless) {
      if (options.expiry !== undefined) refuseRepeat(`EX, PX, EXAT, PXAT or ${timeless.toUpperCase()}`);
      const time = format && operand();
      if (format !== undefined && time === undefined) throw err("missing expire time");
      options.expiry = {
        deadline: time ? parseFieldDeadline(context, time, format!) : isSetting ? undefined : Infinity,
      };
    } else if (isSetting && (name === "fnx" || name === "fxx")) {
      if (options.fieldsExist !== undefined) refuseRepeat("FXX or FNX");
      options.fieldsExist = name === "fxx";
    } else if (isSetting && (name === "nx" || name === "xx")) {
      if (options.keyExists !== undefined) refuseRepeat("XX or NX");
      options.keyExists = name === "xx";
    } else return false;
    return true;
  };
  options.words = parseFields(context.args, {
    firstOption: 2,
    wordsPerField: isSetting ? 2 : 1,
    leastWords: 1,
    tooShort: wrongArity(isSetting ? "hsetex" : "hgetex"),
    badCount: err("invalid number of fields"),
    option,
  });
  return options;
}

/** `afterEach` may delete the field, which is then missing if it is named again. */
function replyWithValues(
  { reply }: Context,
  hash: HashHandle,
  fields: readonly Slice[],
  afterEach?: (field: Slice) => void,
): void {
  reply.array(fields.length);
  for (const field of fields) {
    replyWithValue(reply, hash.get(field));
    afterEach?.(field);
  }
}

function takeFields(context: Context, hash: HashHandle, fields: readonly Slice[]): void {
  const deleted: Slice[] = [];
  replyWithValues(context, hash, fields, (field) => hash.delete(field) && deleted.push(field));
  if (deleted.length > 0) context.server.journal?.recordInstead(hash.db.id, ["HDEL", hash.key, ...deleted]);
  hash.commit("hdel");
}

const hgetdel = command({
  syntax: "HGETDEL key FIELDS count field [field ...]",
  summary: "Returns each field's value, or null, and deletes it.",
  arity: -5,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "access", "delete")],
}, (context) => takeFields(context, hashToChange(context), parseOnlyFields(context.args)));

const hgetex = command({
  ...hgetdel,
  syntax:
    "HGETEX key [EX seconds|PX milliseconds|EXAT unix-seconds|PXAT unix-milliseconds|PERSIST] FIELDS count field [field ...]",
  summary: "Returns each field's value, or null, and sets or removes its deadline.",
  keys: [keyAt(1, "RW", "access", "update")],
}, (context) => {
  const hash = hashToChange(context);
  const { words, expiry } = parseOptions(context, false);
  const deadline = expiry?.deadline;
  if (deadline !== undefined && hasCome(context, deadline)) return takeFields(context, hash, words);
  replyWithValues(context, hash, words);
  if (deadline !== undefined) setDeadlines(context, hash, words, deadline);
});

const hsetex = command({
  syntax:
    "HSETEX key [NX|XX] [FNX|FXX] [EX seconds|PX milliseconds|EXAT unix-seconds|PXAT unix-milliseconds|KEEPTTL] FIELDS count field value [field value ...]",
  summary:
    "Stores fields with a deadline, and returns whether it did. FNX needs none of them to exist, FXX all; NX and XX, from Valkey, are about the key.",
  arity: -6,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "update")],
}, (context) => {
  const { db, reply, server } = context;
  const { words, expiry: { deadline } = { deadline: Infinity }, fieldsExist, keyExists } = parseOptions(context, true);
  const hash = hashToChange(context);
  const fields = words.filter((_, at) => at % 2 === 0);
  if (keyExists !== undefined && keyExists !== hash.size > 0) return reply.flag(false);
  if (fieldsExist !== undefined && fields.some((field) => hash.has(field) !== fieldsExist)) return reply.flag(false);
  const isDeleting = deadline !== undefined && hasCome(context, deadline);
  for (const [index, field] of fields.entries()) {
    if (deadline === undefined) hash.update(field, words[2 * index + 1]!);
    else hash.set(field, words[2 * index + 1]!, isDeleting ? Infinity : deadline);
  }
  hash.commit("hset");
  reply.flag(true);
  if (isDeleting) setDeadlines(context, hash, fields, deadline);
  else if (deadline === Infinity) server.journal?.recordInstead(db.id, ["HSET", hash.key, ...words]);
  else {
    if (deadline !== undefined) db.notify("h", "hexpire", hash.key);
    const expiry = deadline === undefined ? ["KEEPTTL"] : ["PXAT", deadline];
    server.journal?.recordInstead(db.id, ["HSETEX", hash.key, ...expiry, "FIELDS", fields.length, ...words]);
  }
});

export const combinedCommands: readonly Definition[] = [hgetdel, hgetex, hsetex];

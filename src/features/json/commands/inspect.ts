// The commands that tell of values: their kinds, lengths, names and sizes.
import { container } from "../../../core/api/command.ts";
import type { Definition } from "../../../core/api/contract.ts";
import type { CommandError } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import type { Reply } from "../../../core/resp/reply.ts";
import { Cursor } from "../store/cursor.ts";
import { stringLength, unquoted } from "../text/strings.ts";
import { NO_DOCUMENT } from "../workspace.ts";
import { expected, jsonCommand, NO_PATH, noPathOr, READS } from "./declare.ts";
import { askEach, type Question } from "./each-match.ts";

/** A missing key is a null for an older path, and `noKey` for JSONPath. */
function asking(name: string, summary: string, noKey: CommandError | undefined, question: Question): Definition {
  return jsonCommand({ syntax: `${name} key [path]`, summary, arity: -2, ...READS }, (context, work) => {
    const exists = work.open(context, "read");
    const path = work.pathAt(context, 2);
    if (exists) askEach(context, work, path, question);
    else if (path.isLegacy || noKey === undefined) context.reply.null();
    else throw noKey;
  });
}

function replyCount(reply: Reply, value: Cursor): void {
  reply.integer(value.count);
}

const strlen = asking("JSON.STRLEN", "Returns the lengths of the strings at a path, in bytes.", NO_DOCUMENT, {
  kind: "string",
  readsAll: true,
  noMatch: NO_PATH,
  otherKind: expected("string"),
  answer: (reply, { memory, start, end }) => reply.integer(stringLength(memory.bytes, start, end)),
});

const arrlen = asking("JSON.ARRLEN", "Returns the lengths of the arrays at a path.", NO_DOCUMENT, {
  kind: "array",
  noMatch: NO_PATH,
  otherKind: noPathOr("not an array"),
  answer: replyCount,
});

const objlen = asking("JSON.OBJLEN", "Counts the members of the objects at a path.", noPathOr("not an object"), {
  kind: "object",
  otherKind: expected("object"),
  answer: replyCount,
});

const objkeys = asking("JSON.OBJKEYS", "Returns the names in the objects at a path.", NO_DOCUMENT, {
  kind: "object",
  readsAll: true,
  otherKind: noPathOr("not an object"),
  answer(reply, object) {
    const member = new Cursor();
    reply.array(object.count);
    for (let has = member.toFirst(object); has; has = member.toNext()) reply.text(unquoted(member.name));
  },
});

function replyAsResp(reply: Reply, value: Cursor): void {
  const { kind } = value;
  if (kind === "null") return reply.null();
  if (kind === "boolean") return reply.status(value.isTrue ? "true" : "false");
  if (kind === "string") return reply.text(value.string);
  if (kind === "integer" || kind === "number") return replyNumber(reply, value);
  const item = new Cursor();
  reply.array(1 + value.count * (kind === "object" ? 2 : 1));
  reply.status(kind === "object" ? "{" : "[");
  for (let has = item.toFirst(value); has; has = item.toNext()) {
    if (kind === "object") reply.text(unquoted(item.name));
    replyAsResp(reply, item);
  }
}

export function replyNumber(reply: Reply, value: Cursor): void {
  const { int64 } = value;
  if (int64 === undefined) reply.double(Number(value.number));
  else reply.integer(int64);
}

const resp = asking("JSON.RESP", "Returns the values at a path as nested replies.", undefined, {
  noMatch: NO_PATH,
  readsAll: true,
  answer: replyAsResp,
});

const KIND: Question = { answer: (reply, value) => reply.text(value.kind) };

const type = jsonCommand({
  syntax: "JSON.TYPE key [path]",
  summary: "Returns the kinds of the values at a path.",
  arity: -2,
  ...READS,
}, (context, work) => {
  const { reply } = context;
  const exists = work.open(context, "read");
  const path = work.pathAt(context, 2);
  if (reply.protocol === 3) {
    // A path that is too costly must fail before the reply begins.
    if (exists) work.find(path);
    work.matcher.budget.reset(false);
    reply.array(1);
  }
  if (exists) askEach(context, work, path, KIND);
  else reply.null();
});

const SIZE: Question = {
  noMatch: NO_PATH,
  readsAll: true,
  answer: (reply, { bytes }) => reply.integer(bytes),
};

const memory = jsonCommand({
  syntax: "JSON.DEBUG MEMORY key [path]",
  summary: "Returns how many bytes the values at a path take.",
  arity: -3,
  flags: ["readonly"],
  keys: [keyAt(2, "RO")],
}, (context, work) => {
  const { args, db, reply } = context;
  const exists = work.document.open(db, args.at(2), "read");
  const path = work.pathAt(context, 3);
  if (exists) askEach(context, work, path, SIZE);
  else if (path.isLegacy) reply.integer(0);
  else reply.array(0);
});

const debug = container("JSON.DEBUG", "Tells how JSON values are stored.", [memory]);

export const INSPECT_COMMANDS: readonly Definition[] = [type, strlen, arrlen, objlen, objkeys, resp, debug];

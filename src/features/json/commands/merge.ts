// JSON.MERGE, which applies a patch of RFC 7396.
import type { Definition } from "../../../core/api/contract.ts";
import { SYNTAX_ERROR } from "../../../core/api/errors.ts";
import type { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { MAX_TEXT_BYTES, TOO_LONG } from "../limits.ts";
import { Cursor } from "../store/cursor.ts";
import type { Editor } from "../store/editor.ts";
import { parseJson } from "../text/parser.ts";
import { appendByte, appendRange, CLOSE_OBJECT, COMMA, OPEN_OBJECT } from "../text/syntax.ts";
import { checkDepth, GROWS, jsonCommand } from "./declare.ts";
import { NOT_AT_ROOT, planNewMember } from "./set.ts";

function planMerge(editor: Editor, target: Cursor, patch: Cursor): void {
  if (!patch.isObject || !target.isObject) {
    const from = editor.textEnd;
    appendWithoutNulls(editor.texts, patch);
    return editor.replace(target, from, editor.textEnd);
  }
  const [change, member] = [new Cursor(), new Cursor()];
  for (let has = change.toFirst(patch); has; has = change.toNext()) {
    const isDeletion = change.kind === "null";
    if (member.toMember(target, change.name)) {
      if (isDeletion) editor.remove(member);
      else planMerge(editor, member, change);
    } else if (!isDeletion) {
      const from = editor.textEnd;
      appendMember(editor.texts, change);
      editor.append(target, from, editor.textEnd);
    }
  }
}

/** What a patch makes of a value that is no object. */
function appendWithoutNulls(output: ByteBuffer, patch: Cursor): void {
  if (!patch.isObject) return patch.appendTo(output);
  const member = new Cursor();
  appendByte(output, OPEN_OBJECT);
  for (let has = member.toFirst(patch), count = 0; has; has = member.toNext()) {
    if (member.kind === "null") continue;
    if (count++ > 0) appendByte(output, COMMA);
    appendMember(output, member);
  }
  appendByte(output, CLOSE_OBJECT);
}

function appendMember(output: ByteBuffer, member: Cursor): void {
  appendRange(output, member.memory, member.item, member.start);
  appendWithoutNulls(output, member);
}

export const merge: Definition = jsonCommand({
  syntax: "JSON.MERGE key path value",
  summary: "Merges a JSON value into those at a path. A member that is null deletes its name.",
  arity: -4,
  ...GROWS,
}, (context, work) => {
  const { args, reply } = context;
  const { document, editor, matcher, output } = work;
  if (args.count > 4) throw SYNTAX_ERROR;
  const exists = work.open(context, "write");
  const depth = parseJson(args.at(3), output);
  const path = work.pathAt(context, 2);
  if (!exists && path.steps.length > 0) throw NOT_AT_ROOT;
  const ways = exists ? matcher.findWays(document.root, path.steps) : [];
  if (!exists) document.store(output.contents);
  else if (ways.length === 0) {
    editor.texts.append(output.contents);
    planNewMember(work, path, depth);
    if (work.apply() === 0) return reply.null();
  } else {
    for (const way of ways) checkDepth(way.length, depth);
    const mostBytes = (document.large?.store.textBytes ?? 0) + ways.length * output.contents.length;
    if (matcher.budget.isOn && mostBytes > MAX_TEXT_BYTES) throw TOO_LONG;
    matcher.budget.reset(false);
    // One by one, since a match may lie inside another.
    for (const way of ways) {
      const matches = matcher.find(document.root, way);
      editor.texts.clear();
      if (matches.count > 0) planMerge(editor, matches.at(0), new Cursor().toText(output.contents));
      work.apply();
    }
  }
  work.notify("json.merge");
  reply.ok();
});

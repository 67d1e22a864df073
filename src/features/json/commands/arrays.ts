// The commands that search and change arrays.
import type { Context, Definition } from "../../../core/api/contract.ts";
import { err, wrongArity } from "../../../core/api/errors.ts";
import { parseInt64 } from "../../../core/bytes/int64.ts";
import { areSame } from "../path/comparison.ts";
import { Cursor } from "../store/cursor.ts";
import { appendByte, COMMA, countItems } from "../text/syntax.ts";
import type { Workspace } from "../workspace.ts";
import { CHANGES, checkDepth, expected, GROWS, jsonCommand, NO_PATH, noPathOr, parseIndex, READS } from "./declare.ts";
import { type Change, changeEach } from "./each-match.ts";
import { replyText } from "./get.ts";

const NO_ARRAY = noPathOr("not an array");
const OUT_OF_BOUNDS = err("index out of bounds");

/** No integer that a client sends. */
const AT_END = Infinity;

const element = new Cursor();

/** Makes a run of items of the arguments from `first` on, and returns the depth of the deepest. */
function parseValues({ args }: Context, work: Workspace, first: number): number {
  let depth = 0;
  for (let i = first; i < args.count; i++) {
    if (i > first) appendByte(work.editor.texts, COMMA);
    depth = Math.max(depth, work.parse(args.at(i)));
  }
  return depth;
}

function inserting(event: string): Change {
  return {
    kind: "array",
    event,
    noMatch: NO_ARRAY,
    plan({ editor }, array, depth, wanted) {
      const { count } = array;
      const index = wanted === AT_END ? count : wanted < 0 ? count + wanted : wanted;
      if (index < 0 || index > count) throw OUT_OF_BOUNDS;
      checkDepth(array.depth + 1, depth);
      if (index < count && element.toElement(array, index)) editor.insertBefore(element, 0, editor.textEnd);
      else editor.append(array, 0, editor.textEnd);
      const { memory, start, length } = editor.texts.contents;
      return count + countItems(memory.bytes, start, start + length, false);
    },
  };
}

const APPEND = inserting("json.arrappend");
const INSERT = inserting("json.arrinsert");

const arrappend = jsonCommand({
  syntax: "JSON.ARRAPPEND key path value [value ...]",
  summary: "Appends JSON values to the arrays at a path.",
  arity: -4,
  ...GROWS,
}, (context, work) => {
  const depth = parseValues(context, work, 3);
  work.openToChange(context);
  changeEach(context, work, work.pathAt(context, 2), APPEND, depth, AT_END);
});

const arrinsert = jsonCommand({
  syntax: "JSON.ARRINSERT key path index value [value ...]",
  summary: "Inserts JSON values before an index of the arrays at a path.",
  arity: -5,
  ...GROWS,
}, (context, work) => {
  const index = parseIndex(context.args.at(3));
  const depth = parseValues(context, work, 4);
  work.openToChange(context);
  changeEach(context, work, work.pathAt(context, 2), INSERT, depth, index);
});

/** An index beyond either end stands for the element at that end. */
function nearest(index: number, count: number): number {
  return Math.max(0, index < 0 ? count + index : Math.min(index, count - 1));
}

const TRIM: Change = {
  kind: "array",
  readsAll: true,
  event: "json.arrtrim",
  noMatch: NO_ARRAY,
  plan({ editor }, array, start, stop) {
    const { count } = array;
    const first = start >= count ? count : nearest(start, count);
    const end = Math.max(first, Math.min(nearest(stop, count) + 1, count));
    editor.removeRange(array, 0, first);
    editor.removeRange(array, end, count);
    return end - first;
  },
};

const arrtrim = jsonCommand({
  syntax: "JSON.ARRTRIM key path start stop",
  summary: "Keeps only a range of the arrays at a path.",
  arity: 5,
  ...CHANGES,
}, (context, work) => {
  const start = parseIndex(context.args.at(3));
  const stop = parseIndex(context.args.at(4));
  work.openToChange(context);
  changeEach(context, work, work.pathAt(context, 2), TRIM, start, stop);
});

const arrpop = jsonCommand({
  syntax: "JSON.ARRPOP key [path [index]]",
  summary: "Removes and returns an element of the arrays at a path, by default the last.",
  arity: -2,
  ...CHANGES,
}, (context, work) => {
  const { args, reply } = context;
  const { editor, output, results: ends } = work;
  const index = args.count > 3 ? Number(parseInt64(args.at(3)) ?? -1) : -1;
  work.openToChange(context);
  const path = work.pathAt(context, 2);
  const matches = work.find(path);
  let last = -1;
  for (let i = 0; i < matches.count; i++) {
    const array = matches.at(i);
    if (array.kind === "array") last = i;
    if (last === i && element.toElement(array, nearest(index, array.count))) {
      element.appendTo(output);
      editor.remove(element);
    }
    ends[i] = output.contents.length;
  }
  if (path.isLegacy && last < 0) throw NO_ARRAY;
  work.commit("json.arrpop");
  if (path.isLegacy) return replyText(context, work, last);
  reply.array(matches.count);
  for (let i = 0; i < matches.count; i++) replyText(context, work, i);
});

function indexIn(work: Workspace, array: Cursor, wanted: Cursor, start: number, stop: number): number {
  const { count } = array;
  const end = stop === 0 ? count : stop < 0 ? count + stop : stop;
  for (let has = element.toElement(array, nearest(start, count)); has && element.index < end; has = element.toNext()) {
    if (areSame(element, wanted, work.matcher.budget)) return element.index;
  }
  return -1;
}

const arrindex = jsonCommand({
  syntax: "JSON.ARRINDEX key path value [start [stop]]",
  summary: "Returns where a JSON value first stands in the arrays at a path, or -1.",
  arity: -4,
  ...READS,
}, (context, work) => {
  const { args, reply } = context;
  if (args.count > 6) throw wrongArity("json.arrindex");
  const start = args.count > 4 ? parseIndex(args.at(4)) : 0;
  const stop = args.count > 5 ? parseIndex(args.at(5)) : 0;
  work.parse(args.at(3));
  if (!work.open(context, "read")) throw NO_PATH;
  const wanted = new Cursor().toText(work.editor.texts.contents);
  const path = work.pathAt(context, 2);
  const found = work.find(path).toArray().slice(0, path.isLegacy ? 1 : undefined)
    .map((array) => array.kind === "array" ? indexIn(work, array, wanted, start, stop) : null);
  if (!path.isLegacy) return reply.data(found);
  if (found.length === 0) throw NO_PATH;
  if (found[0] === null) throw expected("array");
  reply.data(found[0]!);
});

export const ARRAY_COMMANDS: readonly Definition[] = [arrappend, arrinsert, arrindex, arrpop, arrtrim];

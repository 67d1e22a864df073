// The commands that give values as JSON text.
import type { Context, Definition } from "../../../core/api/contract.ts";
import { type CommandError, err, wrongArity } from "../../../core/api/errors.ts";
import { MISSING } from "../../../core/store/entries.ts";
import type { Path } from "../path/path.ts";
import { JSON_TYPE } from "../store/document.ts";
import { type Layout, layOut } from "../text/layout.ts";
import { quoted } from "../text/strings.ts";
import { appendByte, CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT } from "../text/syntax.ts";
import type { Workspace } from "../workspace.ts";
import { jsonCommand, NO_PATH, READS } from "./declare.ts";

const LAYOUT_OPTIONS = ["indent", "newline", "space"] as const;
const NO_FORMAT: CommandError = err("FORMAT argument is not supported");

/** Adds the first match, or a list of all, to the output. False means that there is no first. */
function appendMatches(work: Workspace, path: Path, onlyFirst: boolean): boolean {
  const { output } = work;
  const matches = work.find(path);
  if (onlyFirst) {
    if (matches.count > 0) matches.at(0).appendTo(output);
    return matches.count > 0;
  }
  appendByte(output, OPEN_ARRAY);
  for (let i = 0; i < matches.count; i++) {
    if (i > 0) appendByte(output, COMMA);
    matches.at(i).appendTo(output);
  }
  appendByte(output, CLOSE_ARRAY);
  return true;
}

function appendByPath(work: Workspace, paths: readonly Path[]): void {
  const areLegacy = paths.every((path) => path.isLegacy);
  let separator = OPEN_OBJECT;
  for (const [text, path] of new Map(paths.map((path) => [path.text, path]))) {
    appendByte(work.output, separator);
    work.output.appendText(`${quoted(text)}:`);
    if (!appendMatches(work, path, areLegacy)) throw NO_PATH;
    separator = COMMA;
  }
  appendByte(work.output, CLOSE_OBJECT);
}

const get = jsonCommand({
  syntax: "JSON.GET key [INDENT indent] [NEWLINE newline] [SPACE space] [path ...]",
  summary: "Returns the values at some paths, as JSON.",
  arity: -2,
  ...READS,
}, (context, work) => {
  const { args, reply } = context;
  let layout: Layout | undefined;
  let firstPath = args.count;
  let morePaths: number[] | undefined;
  for (let i = 2; i < args.count; i++) {
    const option = layoutOptionAt(context, i);
    if (option !== undefined) (layout ??= {})[option] = args.at(++i);
    else if (args.at(i).is("format")) throw NO_FORMAT;
    else if (args.at(i).is("noescape")) continue;
    else if (firstPath === args.count) firstPath = i;
    else (morePaths ??= [firstPath]).push(i);
  }
  if (!work.open(context, "read")) return reply.null();
  const path = work.pathAt(context, firstPath);
  if (morePaths !== undefined) appendByPath(work, pathsAt(context, work, morePaths));
  else if (!appendMatches(work, path, path.isLegacy)) throw NO_PATH;
  if (layout === undefined) return reply.bulk(work.output.contents);
  layOut(work.output.contents, layout, work.editor.texts);
  reply.bulk(work.editor.texts.contents);
});

function layoutOptionAt({ args }: Context, index: number): keyof Layout | undefined {
  for (let i = 0; i < LAYOUT_OPTIONS.length; i++) {
    if (!args.at(index).is(LAYOUT_OPTIONS[i]!)) continue;
    if (index + 1 === args.count) throw wrongArity("json.get");
    return LAYOUT_OPTIONS[i];
  }
  return undefined;
}

function pathsAt(context: Context, work: Workspace, indexes: readonly number[]): Path[] {
  return indexes.map((index) => work.pathAt(context, index));
}

const mget = jsonCommand({
  syntax: "JSON.MGET key [key ...] path",
  summary: "Returns the values at one path in several keys.",
  arity: -3,
  flags: ["readonly"],
  keys: [{ ...READS.keys![0]!, last: -2 }],
}, (context, work) => {
  const { args, db, reply } = context;
  const { document, output, results: ends } = work;
  const path = work.pathAt(context, args.count - 1);
  const count = args.count - 2;
  for (let i = 0; i < count; i++) {
    const key = args.at(1 + i);
    const entry = db.read(key);
    if (entry !== MISSING && db.typeOf(entry) === JSON_TYPE) {
      document.openEntry(db, key, entry);
      appendMatches(work, path, path.isLegacy);
    }
    ends[i] = output.contents.length;
  }
  reply.array(count);
  for (let i = 0; i < count; i++) replyText(context, work, i);
});

/** For texts that follow each other in the output, and whose ends are the results. An empty text is a null. */
export function replyText({ reply }: Context, work: Workspace, index: number): void {
  const text = work.partOf(work.output, index === 0 ? 0 : work.results[index - 1]!, work.results[index]!);
  if (text.length === 0) reply.null();
  else reply.bulk(text);
}

export const GET_COMMANDS: readonly Definition[] = [get, mget];

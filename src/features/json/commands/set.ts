// The commands that store and delete values of any kind.
import type { Context, Definition } from "../../../core/api/contract.ts";
import { CommandError, err, SYNTAX_ERROR, wrongArity } from "../../../core/api/errors.ts";
import { isDefinite, LEGACY_ROOT, type Path, type Step } from "../path/path.ts";
import { appendByte, COLON } from "../text/syntax.ts";
import type { Workspace } from "../workspace.ts";
import { CHANGES, checkDepth, GROWS, jsonCommand } from "./declare.ts";

export const NOT_AT_ROOT: CommandError = err("new objects must be created at the root");
const NOT_DEFINITE = new CommandError("Err wrong static path");
const NO_ELEMENT = err("array index out of range");

/** Plans to add the member that a path ends with. `depth` is that of the value, which ends the editor's texts. */
export function planNewMember(work: Workspace, path: Path, depth: number): void {
  const { document, editor, matcher } = work;
  if (!isDefinite(path)) throw NOT_DEFINITE;
  const last = path.steps[path.steps.length - 1]!;
  if (last.type !== "names") throw NO_ELEMENT;
  const parents = matcher.find(document.root, path.steps, path.steps.length - 1);
  if (parents.count === 0 || !parents.at(0).isObject) return;
  checkDepth(parents.at(0).depth + 1, depth);
  const value = editor.rewritten.clear();
  value.append(editor.texts.contents);
  appendByte(editor.texts.clear().appendText(last.names[0]!), COLON);
  editor.texts.append(value.contents);
  editor.append(parents.at(0), 0, editor.textEnd);
}

type Condition = "nx" | "xx" | undefined;

/** For a path other than the root, and a value that is all of the editor's texts. */
function planSet(work: Workspace, path: Path, depth: number, condition: Condition): void {
  const matches = work.find(path);
  if (matches.count === 0) return condition === "xx" ? undefined : planNewMember(work, path, depth);
  if (condition === "nx" && !isDefinite(path)) throw NOT_DEFINITE;
  for (let i = 0; i < matches.count && condition !== "nx"; i++) {
    checkDepth(matches.at(i).depth, depth);
    work.editor.replace(matches.at(i), 0, work.editor.textEnd);
  }
}

/** The key is argument `first`, and the value two later. Says whether the value was, or would be, stored. */
function setAt(
  context: Context,
  work: Workspace,
  first: number,
  path: Path,
  condition: Condition,
  isTrial: boolean,
): boolean {
  const { document, editor } = work;
  const exists = document.open(context.db, context.args.at(first), "write");
  editor.forgetEdits();
  editor.texts.clear();
  const depth = work.parse(context.args.at(first + 2));
  if (!exists && condition === "xx") return false;
  if (path.steps.length === 0) {
    if (exists && condition === "nx") return false;
    if (!isTrial) document.store(editor.texts.contents);
    return true;
  }
  if (!exists) throw NOT_AT_ROOT;
  planSet(work, path, depth, condition);
  if (isTrial && work.matcher.budget.isOn) editor.checkLength(document);
  return isTrial || work.apply() > 0;
}

const set = jsonCommand({
  syntax: "JSON.SET key path value [NX|XX]",
  summary: "Stores a JSON value at a path. The path may end with a name that is new to its object.",
  arity: -4,
  ...GROWS,
}, (context, work) => {
  const { args, reply } = context;
  let condition: Condition;
  for (let i = 4; i < args.count; i++) {
    if (condition === undefined && args.at(i).is("nx")) condition = "nx";
    else if (condition === undefined && args.at(i).is("xx")) condition = "xx";
    else throw SYNTAX_ERROR;
  }
  if (!setAt(context, work, 1, work.pathAt(context, 2), condition, false)) return reply.null();
  work.notify("json.set");
  reply.ok();
});

const mset = jsonCommand({
  syntax: "JSON.MSET key path value [key path value ...]",
  summary: "Stores several JSON values, once all have been checked.",
  arity: -4,
  flags: GROWS.flags,
  keys: [{ ...GROWS.keys![0]!, last: -1, step: 3 }],
}, (context, work) => {
  const { args, reply } = context;
  if (args.count % 3 !== 1) throw wrongArity("json.mset");
  // The paths are followed before any change, so that the trial's limits hold for what is then done.
  const places: Step[][][] = [];
  for (let i = 1; i < args.count; i += 3) {
    const path = work.pathAt(context, i + 1);
    setAt(context, work, i, path, undefined, true);
    places.push(isDefinite(path) ? [[...path.steps]] : work.matcher.findWays(work.document.root, path.steps));
  }
  work.matcher.budget.reset(false);
  for (const [index, ways] of places.entries()) {
    let isStored = false;
    for (const steps of ways) isStored = setIfStillThere(context, work, 1 + 3 * index, steps) || isStored;
    if (isStored) work.notify("json.mset");
  }
  reply.ok();
});

/** An earlier value of the same JSON.MSET may have taken the place away. */
function setIfStillThere(context: Context, work: Workspace, first: number, steps: readonly Step[]): boolean {
  try {
    return setAt(context, work, first, { ...LEGACY_ROOT, steps }, undefined, false);
  } catch (error) {
    if (error instanceof CommandError) return false;
    throw error;
  }
}

function deleteMatches(context: Context, work: Workspace): void {
  const { document, editor } = work;
  if (!work.open(context, "write")) return context.reply.integer(0);
  const path = work.pathAt(context, 2);
  let count = 1;
  if (path.steps.length > 0) {
    const matches = work.find(path);
    for (let i = 0; i < matches.count; i++) editor.remove(matches.at(i));
    count = work.apply();
  }
  if (count > 0) {
    if (path.steps.length === 0 || document.root.count === 0) document.db.delete(document.key);
    work.notify("json.del");
  }
  context.reply.integer(count);
}

const del = jsonCommand({
  syntax: "JSON.DEL key [path]",
  summary: "Deletes the values at a path, and the key if that leaves its root empty.",
  arity: -2,
  ...CHANGES,
}, deleteMatches);

const forget = jsonCommand({
  syntax: "JSON.FORGET key [path]",
  summary: "The same as JSON.DEL.",
  arity: -2,
  ...CHANGES,
}, deleteMatches);

const clear = jsonCommand({
  syntax: "JSON.CLEAR key [path]",
  summary: "Empties the arrays and objects at a path, and sets the numbers there to 0.",
  arity: -2,
  ...CHANGES,
}, (context, work) => {
  const { editor } = work;
  if (context.args.count > 3) throw wrongArity("json.clear");
  work.openToChange(context);
  const matches = work.find(work.pathAt(context, 2));
  for (let i = 0; i < matches.count; i++) {
    const value = matches.at(i);
    const { kind } = value;
    const isContainer = kind === "array" || kind === "object";
    const isNumber = kind === "integer" || kind === "number";
    if (isContainer ? value.count === 0 : !isNumber || value.number === 0) continue;
    const from = editor.textEnd;
    editor.texts.appendText(isNumber ? "0" : kind === "array" ? "[]" : "{}");
    editor.replace(value, from, editor.textEnd);
  }
  context.reply.integer(work.commit("json.clear"));
});

export const SET_COMMANDS: readonly Definition[] = [set, mset, del, forget, clear];

// Runs a command over the matches of one kind. JSONPath gets a list, with a null for each match of another kind. An
// older path gets one answer: the first match's from a read, and the last one's from a change.
import type { Context } from "../../../core/api/contract.ts";
import type { CommandError } from "../../../core/api/errors.ts";
import type { Reply } from "../../../core/resp/reply.ts";
import type { Path } from "../path/path.ts";
import type { Cursor, Kind } from "../store/cursor.ts";
import type { Pool } from "../store/pool.ts";
import type { Workspace } from "../workspace.ts";

/** Among the results, for a match of another kind. */
const SKIPPED = -2;

interface Reading {
  /** Default: any. */
  readonly kind?: Kind;
  /** Whether the command goes through all of each match. */
  readonly readsAll?: boolean;
}

/** A short path can match one large value a million times. The first match is free, so that any value can be read. */
function payForMatches({ matcher, editor }: Workspace, matches: Pool<Cursor>, { kind, readsAll }: Reading): void {
  for (let i = 1; i < matches.count && matcher.budget.isOn; i++) {
    const value = matches.at(i);
    if (kind !== undefined && value.kind !== kind) continue;
    matcher.budget.spendBytes(editor.textEnd + (readsAll ? value.bytes : 0));
  }
}

export interface Change extends Reading {
  readonly kind: Kind;
  readonly event: string;
  /** For an older path with no match of the kind. */
  readonly noMatch: CommandError;
  /** Plans the edits for one match, and returns its answer. The numbers are the command's own. */
  plan(work: Workspace, value: Cursor, first: number, second: number): number;
  /** Default: the answer is an integer. */
  answer?(reply: Reply, result: number, isLegacy: boolean): void;
}

export function changeEach(
  { reply }: Context,
  work: Workspace,
  path: Path,
  change: Change,
  first: number,
  second: number,
): void {
  const { results } = work;
  const matches = work.find(path);
  payForMatches(work, matches, change);
  let last = SKIPPED;
  for (let i = 0; i < matches.count; i++) {
    const value = matches.at(i);
    results[i] = value.kind === change.kind ? last = change.plan(work, value, first, second) : SKIPPED;
  }
  if (path.isLegacy && last === SKIPPED) throw change.noMatch;
  const { count } = matches;
  work.commit(change.event);
  if (path.isLegacy) return answer(reply, change, last, true);
  reply.array(count);
  for (let i = 0; i < count; i++) answer(reply, change, results[i]!, false);
}

function answer(reply: Reply, change: Change, result: number, isLegacy: boolean): void {
  if (result === SKIPPED) reply.null();
  else if (change.answer === undefined) reply.integer(result);
  else change.answer(reply, result, isLegacy);
}

export interface Question extends Reading {
  /** For an older path. With no error, the answer is a null. */
  readonly noMatch?: CommandError;
  readonly otherKind?: CommandError;
  answer(reply: Reply, value: Cursor): void;
}

export function askEach({ reply }: Context, work: Workspace, path: Path, question: Question): void {
  const { kind, noMatch, otherKind } = question;
  const matches = work.find(path);
  if (path.isLegacy && matches.count === 0) {
    if (noMatch !== undefined) throw noMatch;
    return reply.null();
  }
  if (!path.isLegacy) {
    payForMatches(work, matches, question);
    reply.array(matches.count);
  }
  for (let i = 0; i < (path.isLegacy ? 1 : matches.count); i++) {
    if (kind === undefined || matches.at(i).kind === kind) question.answer(reply, matches.at(i));
    else if (path.isLegacy) throw otherKind;
    else reply.null();
  }
}

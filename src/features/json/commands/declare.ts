// What JSON's commands have in common: the workspace, their keys, and their errors.
import { command } from "../../../core/api/command.ts";
import type { Context, Declaration, Definition } from "../../../core/api/contract.ts";
import { CommandError, err } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import { integer } from "../../../core/api/parse.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import { MAX_DEPTH, TOO_DEEP } from "../limits.ts";
import { JsonService } from "../service.ts";
import type { Workspace } from "../workspace.ts";

type Access = Pick<Declaration, "flags" | "keys">;

export const READS: Access = { flags: ["readonly"], keys: [keyAt(1, "RO", "access")] };
export const CHANGES: Access = { flags: ["write"], keys: [keyAt(1, "RW", "access", "update")] };
export const GROWS: Access = { ...CHANGES, flags: ["write", "denyoom"] };

export const NO_PATH: CommandError = err("Path does not exist");
const NOT_AN_INDEX = new CommandError("Couldn't parse as integer");

export function noPathOr(what: string): CommandError {
  return err(`Path does not exist or ${what}`);
}

export function expected(kind: string): CommandError {
  return new CommandError(`WRONGTYPE wrong type of path value - expected ${kind}`);
}

export function parseIndex(text: Slice): number {
  return integer(text, NOT_AN_INDEX);
}

/** For a value with `inner` levels of containers, which is to go inside `outer` levels. */
export function checkDepth(outer: number, inner: number): void {
  if (inner > 0 && outer + inner > MAX_DEPTH) throw TOO_DEEP;
}

export function jsonCommand(declaration: Declaration, run: (context: Context, work: Workspace) => void): Definition {
  return command(declaration, (context) => {
    const { workspace } = context.server.service(JsonService);
    workspace.matcher.budget.reset(!context.client.isReplay);
    try {
      run(context, workspace);
    } finally {
      workspace.tidy();
    }
  });
}

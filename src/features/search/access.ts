// Finds the index that a command names. As in Redis, its user must have the keys of all its prefixes.
import type { Context } from "../../core/api/contract.ts";
import { CommandError } from "../../core/api/errors.ts";
import { Indexes } from "./indexes.ts";
import type { SearchIndex } from "./search-index.ts";
import { failure } from "./words.ts";

const DENIED = new CommandError("NOPERM User does not have the required permissions to query the index");

export function checkAccess(
  { args, client, server }: Context,
  index: SearchIndex,
  use: "read" | "write" = "read",
): void {
  if (!index.definition.prefixes.every((prefix) => server.accounts.mayUseKeysUnder(client, args, prefix, use))) {
    throw DENIED;
  }
}

/** Clients tell by the words of `ifUnknown` that there is none, and Redis has other words for each command. */
export function indexNamed(context: Context, name: string, ifUnknown: string): SearchIndex {
  const index = context.server.service(Indexes).find(name);
  if (index === undefined) throw failure(ifUnknown);
  checkAccess(context, index);
  index.usedAt = context.db.now;
  return index;
}

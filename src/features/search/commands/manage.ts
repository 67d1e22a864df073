// Making, changing and dropping indexes and their aliases.
import { command } from "../../../core/api/command.ts";
import type { Context, Definition, Run } from "../../../core/api/contract.ts";
import { checkAccess, indexNamed } from "../access.ts";
import { Indexes } from "../indexes.ts";
import { failure, notBuilt, quoted, Words } from "../words.ts";

const UNKNOWN = "Unknown Index name";

/** It changes no key, so it has to count as a change by itself, in order to be recorded and saved. */
function changing(change: (context: Context, indexes: Indexes, words: string[]) => void): Run {
  return (context) => {
    const { args, reply, server } = context;
    change(context, server.service(Indexes), args.from(1).map((word) => word.text()));
    server.storage.changes++;
    reply.ok();
  };
}

const create = command(
  {
    syntax:
      "FT.CREATE index [ON HASH|JSON] [PREFIX count prefix ...] [option ...] SCHEMA field [AS name] type [option ...] ...",
    summary: "Makes an index of the hashes or JSON documents whose keys have these prefixes.",
    arity: -3,
    flags: ["write", "denyoom"],
  },
  changing((context, indexes, words) => {
    if (context.db.id !== 0) throw failure("Cannot create index on db != 0");
    if (indexes.find(words[0]!) !== undefined) throw failure("Index already exists");
    const index = indexes.make(["FT.CREATE", ...words]);
    // A temporary index deletes its keys.
    if (index.definition.idleSeconds < Infinity) checkAccess(context, index, "write");
    indexes.put(index);
  }),
);

const alter = command(
  {
    syntax: "FT.ALTER index SCHEMA ADD field [AS name] type [option ...] ...",
    summary: "Adds fields to an index, which is then built again.",
    arity: -6,
    flags: ["write", "denyoom"],
  },
  changing((context, indexes, [name, ...rest]) => {
    const index = indexNamed(context, name!, "Unknown index name");
    const words = new Words(rest, 0);
    if (!words.take("schema") || !words.take("add")) throw notBuilt(`The option ${quoted(words.next("FT.ALTER"))}`);
    const altered = indexes.make([...index.command, ...rest.slice(2)]);
    // The new words follow the old, where a first word such as NOINDEX would be an option of the last field.
    const [before, after] = [index.definition.fields, altered.definition.fields];
    if (after.length === before.length || JSON.stringify(after[before.length - 1]) !== JSON.stringify(before.at(-1))) {
      throw failure(`Expected a new field, but ${quoted(rest[2]!)} is an option`);
    }
    indexes.put(altered);
  }),
);

const dropindex = command(
  {
    syntax: "FT.DROPINDEX index [DD]",
    summary: "Drops an index. With DD, or if it is temporary, it deletes its documents too.",
    arity: -2,
    flags: ["write"],
  },
  changing((context, indexes, [name, option, extra]) => {
    const index = indexNamed(context, name!, UNKNOWN);
    if (extra !== undefined || (option ?? "dd").toLowerCase() !== "dd") throw failure("Unknown argument");
    // In a replay the deletions follow, one by one.
    const withKeys = option !== undefined || (index.definition.idleSeconds < Infinity && !context.client.isReplay);
    if (withKeys) checkAccess(context, index, "write");
    indexes.drop(index, withKeys);
  }),
);

function aliasing(mayReplace: boolean): Run {
  return changing((context, indexes, [alias, name]) => {
    const index = indexNamed(context, name!, "Unknown index name (or name is an alias itself)");
    if (indexes.byName.has(alias!)) throw failure("Alias conflicts with an existing index name");
    if (indexes.aliases.has(alias!)) {
      if (!mayReplace) throw failure("Alias already exists");
      checkAccess(context, indexes.find(alias!)!);
    }
    indexes.aliases.set(alias!, index.name);
  });
}

const aliasadd = command(
  {
    syntax: "FT.ALIASADD alias index",
    summary: "Gives an index one more name.",
    arity: 3,
    flags: ["write", "denyoom"],
  },
  aliasing(false),
);

const aliasupdate = command({
  syntax: "FT.ALIASUPDATE alias index",
  summary: "Gives an index one more name, which another may have had.",
  arity: 3,
  flags: ["write", "denyoom"],
}, aliasing(true));

const aliasdel = command(
  { syntax: "FT.ALIASDEL alias", summary: "Removes an alias.", arity: 2, flags: ["write"] },
  changing((context, { aliases }, [alias]) => {
    if (!aliases.has(alias!)) throw failure("Alias does not exist");
    indexNamed(context, alias!, UNKNOWN);
    aliases.delete(alias!);
  }),
);

export const MANAGING_COMMANDS: readonly Definition[] = [create, alter, dropindex, aliasadd, aliasupdate, aliasdel];

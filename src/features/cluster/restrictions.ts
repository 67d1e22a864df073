// What a cluster's node refuses, beside keys in several slots. Each check runs just before its command, and throws.
import { err } from "../../core/api/errors.ts";
import { int32, keyword } from "../../core/api/parse.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { slotOf, slotOfPattern } from "./slots.ts";

type Restriction = (request: { readonly args: Arguments }) => void;

export function refusing(message: string): () => never {
  return () => {
    throw err(message);
  };
}

const select: Restriction = ({ args }) => {
  if (int32(args.at(1)) !== 0) throw err("SELECT is not allowed in cluster mode");
};

const copy: Restriction = ({ args }) => {
  for (let i = 3; i + 1 < args.count; i++) {
    if (args.at(i).is("db") && int32(args.at(++i)) !== 0) {
      throw err("Copying to another database is not allowed in cluster mode");
    }
  }
};

const sort: Restriction = ({ args }) => {
  for (let i = 2; i + 1 < args.count; i++) {
    const option = keyword(args.at(i));
    if (option === "store") i++;
    if (option !== "by" && option !== "get") continue;
    const pattern = args.at(++i);
    const readsKeys = option === "by" ? pattern.text().includes("*") : !pattern.is("#");
    if (readsKeys && slotOfPattern(pattern) !== slotOf(args.at(1))) {
      throw err(
        `${option.toUpperCase()} option of SORT denied in Cluster mode when keys formed by the pattern may be in different slots.`,
      );
    }
  }
};

const replicaof = refusing("REPLICAOF not allowed in cluster mode.");

export const RESTRICTIONS: ReadonlyMap<string, Restriction> = new Map([
  ["select", select],
  ["copy", copy],
  ["move", refusing("MOVE is not allowed in cluster mode")],
  ["swapdb", refusing("SWAPDB is not allowed in cluster mode")],
  ["replicaof", replicaof],
  ["slaveof", replicaof],
  ["sort", sort],
  ["sort_ro", sort],
]);

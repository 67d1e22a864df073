// What a request needs beyond its command: keys, each to be read or written, and channels.
import type { Command } from "../../core/api/contract.ts";
import type { KeyUse } from "../../core/api/key-ranges.ts";
import { keyword } from "../../core/api/parse.ts";
import { lastIndexOf } from "../../core/api/table.ts";
import { parseInt64 } from "../../core/bytes/int64.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";

export const READ = 1;
export const WRITE = 2;

export interface KeyNeed {
  readonly key: Slice;
  /** `READ`, `WRITE`, both, or neither for a command that tells only of the key's existence or size. */
  readonly access: number;
}

function accessOf(use: readonly KeyUse[]): number {
  const writes = use.includes("insert") || use.includes("update") || use.includes("delete");
  return (use.includes("access") ? READ : 0) | (writes ? WRITE : 0);
}

/** For the commands whose options decide. */
const ACCESS_BY_OPTIONS: Readonly<Record<string, (options: readonly Slice[]) => number>> = {
  set: (options) => options.slice(1).some((word) => /^(get|ifd?(eq|ne))$/.test(keyword(word))) ? READ | WRITE : WRITE,
  bitfield: (options) => options.some((word) => word.is("set") || word.is("incrby")) ? READ | WRITE : READ,
  delex: (options) => options.length > 0 ? READ | WRITE : WRITE,
};

/** A count of keys that is wrong names no key. The command then fails by itself, before it looks at any. */
export function keysNeeded(command: Command, args: Arguments): KeyNeed[] {
  const needs: KeyNeed[] = [];
  const byOptions = ACCESS_BY_OPTIONS[command.name];
  for (const range of command.keys) {
    if (
      (range.useIn?.(args) ?? range.use).includes("not_key") ||
      (range.isCounted && parseInt64(args.at(range.first - 1)) === undefined)
    ) {
      continue;
    }
    const access = byOptions?.(args.from(2)) ?? accessOf(range.use);
    const last = Math.min(lastIndexOf(range, args), args.count - 1);
    for (let i = range.first; i <= last; i += range.step) needs.push({ key: args.at(i), access });
  }
  const search = command.definition.keySearch;
  for (const index of search?.find(args) ?? []) needs.push({ key: args.at(index), access: accessOf(search!.use) });
  return needs;
}

/** For PSUBSCRIBE they are patterns. Anyone may unsubscribe. */
export function channelsNeeded({ name }: Command, args: Arguments): Slice[] {
  if (name === "publish" || name === "spublish") return [args.at(1)];
  return name === "subscribe" || name === "ssubscribe" || name === "psubscribe" ? args.from(1) : [];
}

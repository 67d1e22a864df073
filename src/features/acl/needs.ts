// What a request needs beyond its command: keys, each to be read or written, and channels.
import type { Command } from "../../core/api/contract.ts";
import type { KeyUse } from "../../core/api/key-ranges.ts";
import { keyword } from "../../core/api/parse.ts";
import { RequestKeys } from "../../core/api/request-keys.ts";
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

export function keysNeeded(command: Command, args: Arguments): KeyNeed[] {
  const keys = new RequestKeys().read(command, args);
  const byOptions = ACCESS_BY_OPTIONS[command.name]?.(args.from(2));
  return keys.list().flatMap((key, index) => {
    const use = keys.useAt(index);
    return use.includes("not_key") ? [] : { key, access: byOptions ?? accessOf(use) };
  });
}

/** For PSUBSCRIBE the channels are patterns. Anyone may unsubscribe. */
export function channelsNeeded({ name }: Command, args: Arguments): Slice[] {
  if (name === "publish" || name === "spublish") return [args.at(1)];
  return name === "subscribe" || name === "ssubscribe" || name === "psubscribe" ? args.from(1) : [];
}

// What a request needs beyond its command: keys, each to be read or written, and channels.
import type { Command } from "../../core/api/contract.ts";
import type { KeyUse } from "../../core/api/key-ranges.ts";
import { keyword } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";

export const READ = 1;
export const WRITE = 2;

const NAMING_CHANNELS: ReadonlySet<string> = new Set(["publish", "spublish", "subscribe", "ssubscribe", "psubscribe"]);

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

/**
 * `READ`, `WRITE`, both, or neither for a command that tells only of the key's existence or size. Undefined for a word
 * that only looks like a key.
 */
export function accessNeeded(command: Command, args: Arguments, use: readonly KeyUse[]): number | undefined {
  return use.includes("not_key") ? undefined : ACCESS_BY_OPTIONS[command.name]?.(args.from(2)) ?? accessOf(use);
}

/** For PSUBSCRIBE they are patterns. Anyone may unsubscribe. */
export function namesChannels({ family, name }: Command): boolean {
  return family.group === "pubsub" && NAMING_CHANNELS.has(name);
}

/** The channels are the arguments up to this one. */
export function lastChannelIn({ name }: Command, args: Arguments): number {
  return name.endsWith("publish") ? 1 : args.count - 1;
}

// ADDSLOTS and ADDSLOTSRANGE, which a script sends to set a cluster up. What they ask for is so from the start.
import { command } from "../../core/api/command.ts";
import type { Definition } from "../../core/api/contract.ts";
import { err, wrongArity } from "../../core/api/errors.ts";
import { integer } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { SLOTS } from "./slots.ts";

const INVALID_SLOT = err("Invalid or out of range slot");

function parseSlot(word: Slice): number {
  const slot = integer(word, INVALID_SLOT);
  if (slot < 0 || slot >= SLOTS) throw INVALID_SLOT;
  return slot;
}

function claim(name: string, syntax: string, wordsPerRange: 1 | 2): Definition {
  return command({
    syntax: `CLUSTER ${name} ${syntax} [${syntax} ...]`,
    summary: "Checks the slots, which the node owns already.",
    arity: -2 - wordsPerRange,
    flags: ["admin", "stale"],
  }, ({ args, reply }) => {
    if (args.count % wordsPerRange !== 0) throw wrongArity(`cluster|${name.toLowerCase()}`);
    const slots = args.from(2).map(parseSlot);
    const isNamed = new Uint8Array(SLOTS);
    for (let i = 0; i < slots.length; i += wordsPerRange) {
      const [first, last] = [slots[i]!, slots[i + wordsPerRange - 1]!];
      if (first > last) throw err(`start slot number ${first} is greater than end slot number ${last}`);
      for (let slot = first; slot <= last; slot++) {
        if (isNamed[slot] === 1) throw err(`Slot ${slot} specified multiple times`);
        isNamed[slot] = 1;
      }
    }
    reply.ok();
  });
}

export const slotClaims: readonly Definition[] = [
  claim("ADDSLOTS", "slot", 1),
  claim("ADDSLOTSRANGE", "start-slot end-slot", 2),
];

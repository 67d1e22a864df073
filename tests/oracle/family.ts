// What a family of commands tells the comparison with Redis: how to make its commands, and when two replies agree.
import type { Random } from "../support/random.ts";
import type { Argument, Command, Reply } from "../support/resp.ts";

/** `skewMs` is the most by which the two servers' clocks can have differed at any one command so far. */
export type Agreement = (ours: Reply, redis: Reply, skewMs: number) => boolean;

export interface CommandGenerator {
  /** How often it is chosen, against the others. The default is 1. */
  readonly weight?: number;
  readonly args: (random: Random) => Argument[];
  /** For a reply that Redis leaves open, such as an order. Errors, and by default all replies, agree byte for byte. */
  readonly agree?: Agreement;
  /** Commands to run next, to settle a state that would otherwise depend on timing. */
  readonly followUp?: (args: Command) => Command[];
}

export interface Family {
  /** By upper-case name. */
  readonly commands: Readonly<Record<string, CommandGenerator>>;
  /** For each TYPE that the family brings, the command that reads a whole value. */
  readonly readers?: Readonly<Record<string, (key: string) => Command>>;
}

export const inAnyOrder: Agreement = (ours, redis) => {
  const members = (reply: Reply) => reply.items.map((item) => item.wire).sort().join("");
  return ours.type === redis.type && members(ours) === members(redis);
};

// LOLWUT: a picture, and the version.
import { command } from "../../core/api/command.ts";
import type { Family } from "../../core/api/contract.ts";
import { integer } from "../../core/api/parse.ts";
import { AEKV_VERSION, REDIS_VERSION } from "../../core/version.ts";

const PHASES = ["beforeSleep", "aeApiPoll", "afterSleep", "file events", "time events"];

const lolwut = command({
  syntax: "LOLWUT [VERSION version]",
  summary: "Draws a turn of the loop, and names the version. Every VERSION gets the same picture.",
  arity: -1,
  flags: ["readonly", "fast"],
}, ({ args, reply }) => {
  if (args.count > 2 && args.at(1).is("version")) integer(args.at(2));
  const turn = `+-> ${PHASES.join(" -> ")} -+`;
  reply.verbatim(`${turn}\n+${"-".repeat(turn.length - 2)}+\n\naekv ${AEKV_VERSION}. Redis ver. ${REDIS_VERSION}\n`);
});

export const lolwutCommands: Family = { title: "Art", group: "server", commands: [lolwut] };

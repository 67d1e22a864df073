// The manual's list of absent commands. One that a feature adds drops out of it by itself.
import type { Command } from "../../src/core/api/contract.ts";
import { ABSENT_COMMANDS_BY_TOPIC } from "../../src/common/commands/absent-commands.ts";

export const ABSENT_COMMANDS: readonly string[] = Object.values(ABSENT_COMMANDS_BY_TOPIC).flatMap((names) =>
  names.split(" ")
);

/** A Markdown list, with a line for each topic. */
export function absentCommands(present: readonly Command[]): string {
  const names = new Set(present.map(({ name }) => name));
  return Object.entries(ABSENT_COMMANDS_BY_TOPIC).flatMap(([topic, listed]) => {
    const absent = listed.split(" ").filter((name) => !names.has(name));
    return absent.length === 0 ? [] : [`- **${topic}:** ${absent.join(", ").replaceAll("|", " ").toUpperCase()}`];
  }).join("\n");
}

// Redis's ACL categories, and which of them a command is in.
import type { Command } from "../../core/api/contract.ts";

/** The categories, in the order in which Redis lists them. */
export const CATEGORIES: readonly string[] = (
  "keyspace read write set sortedset list hash string array bitmap hyperloglog geo stream pubsub admin fast slow " +
  "blocking dangerous connection transaction scripting json search"
).split(" ");

export function categoriesOf(command: Command): string[] {
  const isContainer = command.subcommands.length > 0 && command.arity === -2;
  const { category } = command.family;
  const found = [
    !isContainer && category,
    command.has("readonly") && category !== "scripting" && "read",
    command.has("write") && "write",
    command.has("blocking") && "blocking",
    command.has("fast") ? "fast" : "slow",
    ...command.has("admin") ? ["admin", "dangerous"] : [],
    ...command.definition.categories ?? [],
  ];
  return CATEGORIES.filter((name) => found.includes(name));
}

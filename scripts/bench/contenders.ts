// The servers that take turns. Each must start as redis-server does, and log that it is ready to accept connections.
import { BINARY, findProgram, sourceCommand } from "../support/project.ts";

export interface Contender {
  readonly name: string;
  readonly command: readonly string[];
  readonly args: readonly string[];
  readonly isOurs: boolean;
}

/** The contender to which every ratio refers. */
export const BASELINE = "Redis";

const COMMON_ARGS = ["--bind", "127.0.0.1", "--save", "", "--appendonly", "no"];

/** Our binary as it is, or a variant: an I/O backend, `deno`, or both, as in `deno+epoll`. */
export function ours(variant?: string): Contender {
  const traits = variant?.split("+") ?? [];
  const backend = traits.filter((trait) => trait !== "deno").flatMap((name) => ["--io-backend", name]);
  return {
    name: variant === undefined ? "aekv" : `aekv (${traits.join(", ")})`,
    command: traits.includes("deno") ? sourceCommand("deno") : [BINARY],
    args: [...COMMON_ARGS, ...backend],
    isOurs: true,
  };
}

export function peer(name: string, program: string): Contender {
  const path = findProgram(program);
  if (path === undefined) {
    const hint = program === "redis-server" ? ": install the Debian package redis-server" : "";
    throw new Error(`Cannot find ${program}${hint}`);
  }
  return { name, command: [path], args: COMMON_ARGS, isOurs: false };
}

// The servers that take turns. Each must start as redis-server does, and log that it is ready to accept connections.
import { BINARY, findProgram, sourceCommand } from "../../support/project.ts";

export interface Contender {
  readonly name: string;
  readonly command: readonly string[];
  readonly args: readonly string[];
  readonly isOurs: boolean;
}

/** The contender to which ratios refer. */
export const BASELINE = "Redis";
/** For throughput, the baseline is this one where it is the faster. */
export const OTHER_PEER = "Valkey";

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
    const hint = program === "redis-server"
      ? ": conda-forge's redis-server has Redis 8.8, and Debian's an older one"
      : "";
    throw new Error(`Cannot find ${program}${hint}`);
  }
  return { name, command: [path], args: COMMON_ARGS, isOurs: false };
}

// Sends the same commands to our server and to Redis, and fails at the first reply on which they disagree.
import { assert } from "../support/assert.ts";
import type { Client } from "../support/client.ts";
import type { Random } from "../support/random.ts";
import { type Command, type Reply, valueOf } from "../support/resp.ts";
import { anyCase, DATABASES } from "./arguments.ts";
import type { CommandGenerator, Family } from "./family.ts";

const LONGEST_PIPELINE = 80;
const COMMANDS_SHOWN = 30;
const AFFECTS_EVERY_KEY = /^(SELECT|SWAPDB|FLUSH)/i;

export class Comparison {
  readonly #ours: Client;
  readonly #redis: Client;
  readonly #label: string;
  readonly #families: readonly Family[];
  readonly #generators: Map<string, CommandGenerator>;
  readonly #readers: Map<string, (key: string) => Command>;
  readonly #history: Command[] = [];
  #skewMs = 0;

  /** `label` opens a failure's message, and should say how to repeat the run. */
  constructor(setup: { ours: Client; redis: Client; families: readonly Family[]; label: string }) {
    this.#ours = setup.ours;
    this.#redis = setup.redis;
    this.#label = setup.label;
    this.#families = setup.families;
    this.#generators = new Map(setup.families.flatMap((family) => Object.entries(family.commands)));
    this.#readers = new Map(setup.families.flatMap((family) => Object.entries(family.readers ?? {})));
  }

  async runRandomCommands(random: Random, count: number): Promise<void> {
    const next = commandSource(random, this.#families);
    while (this.#history.length < count) {
      await this.#run(random.several(1, LONGEST_PIPELINE, next).flat());
    }
  }

  /** Compares the type, value and deadline of every key in every database. */
  async compareKeyspaces(): Promise<void> {
    for (const database of DATABASES) {
      const listing = await this.#run([["SELECT", database], ["DBSIZE"], ["KEYS", "*"]]);
      for (const key of valueOf(listing[2]!)) {
        const [type] = await this.#run([["TYPE", key], ["PEXPIRETIME", key]]);
        await this.#run([this.#readers.get(type!.text)!(key)]);
      }
    }
  }

  /** Returns Redis's replies. */
  async #run(commands: Command[]): Promise<Reply[]> {
    const started = performance.now();
    const [ours, redis] = await Promise.all([this.#ours.pipeline(commands), this.#redis.pipeline(commands)])
      .catch((error) => assert.fail(`${this.#label}\n${error.message}, in:\n${commands.map(showCommand).join("\n")}`));
    this.#skewMs = Math.max(this.#skewMs, performance.now() - started);
    for (const [index, command] of commands.entries()) {
      this.#history.push(command);
      if (!this.#agree(command, ours[index]!, redis[index]!)) assert.fail(this.#report(ours[index]!, redis[index]!));
    }
    return redis;
  }

  #agree(command: Command, ours: Reply, redis: Reply): boolean {
    if (ours.wire === redis.wire) return true;
    const agree = this.#generators.get(String(command[0]).toUpperCase())?.agree;
    return agree !== undefined && redis.type !== "-" && agree(ours, redis, this.#skewMs);
  }

  #report(ours: Reply, redis: Reply): string {
    const key = this.#history.at(-1)![1];
    const related = [...this.#history.entries()].filter(([index, command]) =>
      index === this.#history.length - 1 || command.includes(key!) || AFFECTS_EVERY_KEY.test(String(command[0]))
    );
    return [
      this.#label,
      "The last commands that bear on the disagreement:",
      ...related.slice(-COMMANDS_SHOWN).map(([index, command]) => `  #${index} ${showCommand(command)}`),
      `ours:  ${show(ours.wire, 300)}`,
      `Redis: ${show(redis.wire, 300)}`,
    ].join("\n");
  }
}

/** Each call of the function returned gives one random command, with its lead-up and follow-up. */
export function commandSource(random: Random, families: readonly Family[]): () => Command[] {
  const choices = families.flatMap((family) => Object.entries(family.commands)).map(([name, generator]) =>
    [generator.weight ?? 1, () => generate(random, name, generator)] as const
  );
  return () => random.weighted(...choices);
}

/** One in twenty has lost arguments or gained one. */
function generate(random: Random, name: string, generator: CommandGenerator): Command[] {
  let args = generator.args(random);
  // Without its COUNT a scan would stop wherever each server's table makes it stop.
  const mayCut = !name.endsWith("SCAN");
  if (random.chance(0.025) && mayCut && !generator.isExact) args = args.slice(0, random.integer(0, args.length));
  if (random.chance(0.025) && !generator.isExact) args = [...args, "surplus"];
  return [...generator.leadUp?.(args) ?? [], [anyCase(random, name), ...args], ...generator.followUp?.(args) ?? []];
}

function showCommand(command: Command): string {
  return command.map((argument) => show(String(argument), 48)).join(" ");
}

/** Quoted as redis-cli reads it, and cut short if it is long. */
function show(bytes: string, limit: number): string {
  if (bytes.length <= limit && /^[\w:.+-]+$/.test(bytes)) return bytes;
  const hex = (byte: string) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`;
  const quoted = `"${bytes.slice(0, limit).replace(/[^ -~]|["\\]/g, hex).replaceAll("\\x0d\\x0a", "\\r\\n")}"`;
  return bytes.length > limit ? `${quoted}…(${bytes.length} bytes)` : quoted;
}

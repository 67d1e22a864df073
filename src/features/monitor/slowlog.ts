// SLOWLOG: the commands that took long.
import { moreArguments, wordAt } from "../../common/commands/shown-words.ts";
import type { Resettable } from "../../common/resettable.ts";
import { command, container } from "../../core/api/command.ts";
import type { Command, Context, Definition, Flag, Host } from "../../core/api/contract.ts";
import { err, wrongSubcommandArity } from "../../core/api/errors.ts";
import { integer } from "../../core/api/parse.ts";
import type { ReplyData } from "../../core/resp/reply.ts";
import { MONITOR_SETTINGS } from "./settings.ts";

const MAX_LOGGED_WORDS = 32;
const MAX_LOGGED_BYTES = 128;

export class Slowlog implements Resettable {
  /** Oldest first. */
  readonly entries: ReplyData[] = [];
  #nextId: number = 0;

  constructor(server: Host) {
    const { calls, config } = server;
    const add = this.#add.bind(this);
    const watch = (): void => calls.watchSlow(config.of(MONITOR_SETTINGS).slowlogLogSlowerThan, add);
    watch();
    config.onChange([MONITOR_SETTINGS.slowlogLogSlowerThan], watch);
  }

  rememberState(): () => void {
    return () => this.entries.length = 0;
  }

  #add({ args, client, db, server }: Context, command: Command, milliseconds: number): void {
    if (command.has("skip_slowlog")) return;
    const shown = args.count > MAX_LOGGED_WORDS ? MAX_LOGGED_WORDS - 1 : args.count;
    const words = Array.from({ length: shown }, (_, index) => wordAt(command, args, index, MAX_LOGGED_BYTES));
    if (shown < args.count) words.push(moreArguments(args.count - shown));
    const when = Math.floor(db.now / 1000);
    this.entries.push([
      this.#nextId++,
      when,
      Math.floor(1000 * milliseconds),
      words,
      client.addressOf("peer"),
      client.name,
    ]);
    this.entries.splice(0, this.entries.length - server.config.of(MONITOR_SETTINGS).slowlogMaxLen);
  }
}

const flags: readonly Flag[] = ["admin", "loading", "stale"];

const slowlogGet = command({
  syntax: "SLOWLOG GET [count]",
  summary: "Returns the latest slow commands: ten, or `count`, or all for -1.",
  arity: -2,
  flags,
}, ({ args, reply, server }) => {
  if (args.count > 3) throw wrongSubcommandArity(args);
  const failure = err("count should be greater than or equal to -1");
  const count = args.count === 3 ? integer(args.at(2), failure) : 10;
  if (count < -1) throw failure;
  reply.data(server.service(Slowlog).entries.toReversed().slice(0, count === -1 ? undefined : count));
});

const slowlogLen = command(
  { syntax: "SLOWLOG LEN", summary: "Returns how many slow commands are kept.", arity: 2, flags },
  ({ reply, server }) => reply.integer(server.service(Slowlog).entries.length),
);

const slowlogReset = command({
  syntax: "SLOWLOG RESET",
  summary: "Forgets the slow commands.",
  arity: 2,
  flags,
}, ({ reply, server }) => {
  server.service(Slowlog).entries.length = 0;
  reply.ok();
});

export const slowlogCommand: Definition = container(
  "SLOWLOG",
  "Works with the commands that took longer than `slowlog-log-slower-than`.",
  [slowlogGet, slowlogLen, slowlogReset],
);

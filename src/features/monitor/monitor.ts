// MONITOR: streams each command to the clients that ask.
import { moreArguments, wordAt } from "../../common/commands/shown-words.ts";
import { preciseTime } from "../../core/api/clock.ts";
import { command } from "../../core/api/command.ts";
import type { CommandObserver, Definition, Host, Session } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";

const ESCAPES: Readonly<Record<string, string>> = {
  "\\": "\\\\",
  '"': '\\"',
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\x07": "\\a",
  "\b": "\\b",
};

function quoted(bytes: string): string {
  const escape = (char: string): string => ESCAPES[char] ?? `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return `"${bytes.replace(/[^ -~]|["\\]/g, escape)}"`;
}

/** Escaping can make a line four times as long as its request, and it is built in one piece. */
const MAX_MONITORED_BYTES = 1024 * 1024;

export class Monitors {
  readonly #server: Host;
  readonly #sessions: Set<Session> = new Set();

  constructor(server: Host) {
    this.#server = server;
  }

  /** Says whether the client was not monitoring yet. */
  add(session: Session): boolean {
    if (this.#sessions.has(session)) return false;
    this.#sessions.add(session);
    this.#server.calls.observe(this.#feed, true);
    session.enter({
      describe: () => ({ flags: "O" }),
      isWaiting: true,
      verdict: (_, command) =>
        command.has("readonly") || command.isWrite ? err("Replica can't interact with the keyspace") : undefined,
      end: () => {
        this.#sessions.delete(session);
        this.#server.calls.observe(this.#feed, this.#sessions.size > 0);
      },
    });
    return true;
  }

  readonly #feed: CommandObserver = ({ args, client, db }, command) => {
    if (command.has("admin")) return;
    const time = preciseTime(this.#server.clock);
    const address = client.addressOf("peer");
    const origin = address.endsWith(":0") ? `unix:${address.slice(0, -2)}` : address;
    let line = `${Math.floor(time / 1e6)}.${String(time % 1e6).padStart(6, "0")} [${db.id} ${origin}]`;
    let shown = 0;
    while (shown < args.count && line.length < MAX_MONITORED_BYTES) {
      line += ` ${quoted(wordAt(command, args, shown++, MAX_MONITORED_BYTES - line.length))}`;
    }
    if (shown < args.count) line += ` ${quoted(moreArguments(args.count - shown))}`;
    for (const session of this.#sessions) this.#server.clients.push(session, (reply) => reply.status(line));
  };
}

export const monitorCommand: Definition = command({
  syntax: "MONITOR",
  summary: "Streams every command that the server runs, but for administrative ones.",
  arity: 1,
  flags: ["admin", "noscript", "loading", "stale"],
}, ({ client, reply, server }) => {
  if (client.isAtomic) throw err("MONITOR isn't allowed for DENY BLOCKING client");
  if (server.service(Monitors).add(client)) reply.ok();
});

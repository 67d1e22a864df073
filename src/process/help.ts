// What --help and --version print.
import type { Directive } from "../core/config/directive.ts";
import { AEKV_VERSION, REDIS_VERSION } from "../core/version.ts";
import { newConfig } from "./full-config.ts";

export const VERSION_LINE = `aekv v=${AEKV_VERSION} (compatible with Redis ${REDIS_VERSION})`;

const USAGE = `Usage: aekv [redis.conf] [--directive value ...] [-] [-- COMMAND ...]

A Redis-compatible key-value server. Any directive of the config file can be given as an option, which then
overrides the file. A lone - reads directives from standard input.

With a COMMAND, the server is a throwaway one, on free ports, and lasts as long as the command. The command finds it
in REDIS_URL, REDIS_HOST, REDIS_PORT and the variables of Upstash and Vercel KV. aekv ends with the command's status.

Common directives:
  --port PORT           TCP port, or 0 for none (default 6379)
  --bind ADDRESS ...    addresses to listen on (default 127.0.0.1 -::1)
  --unixsocket PATH     also listen on a Unix socket
  --requirepass SECRET  make clients authenticate
  --dir PATH            the folder for the data files (default .)
  --save SECS CHANGES   when to write a snapshot; --save "" for never
  --appendonly yes      also record every write in the append-only file
  --maxmemory SIZE      limit the data, such as 100mb (default none)
  --io-backend NAME     how the loop waits for sockets (default auto)
  --loglevel LEVEL      debug, verbose, notice, warning or nothing (default notice)
  --logfile PATH        log to a file instead of standard output
  --daemonize yes       run in the background
  --trace               narrate each turn of the event loop
  --trace-web           show the running loop on a page, and print its URL
  --trace-file PATH     write that page (NAME.html), or Chrome trace events

  -h, --help            show this text
  --help WORD           describe the directives that have WORD in their names
  --help all            describe every directive
  -v, --version         show the version

Examples:
  aekv --port 7000
  aekv -- npm test
  aekv /etc/redis/redis.conf --daemonize no --logfile ""`;

/** Throws if no directive has `topic` in its name. */
export function helpOn(topic: string | undefined): string {
  if (topic === undefined) return USAGE;
  const { all, keys } = newConfig().directives;
  const word = topic.toLowerCase();
  const found = all.filter(({ name, alias }) => word === "all" || name.includes(word) || alias?.includes(word));
  if (found.length === 0) throw new Error(`no directive has '${topic}' in its name; see --help all`);
  return found.map((directive) => withoutMarkdown(describe(directive, keys.has(directive)))).join("\n");
}

function describe({ name, type, initial, summary, refusal }: Directive, isHonoured: boolean): string {
  if (!isHonoured && refusal === undefined) return `--${name} (no effect)`;
  const lines = [summary, refusal && `Refused: ${refusal.values}, since ${refusal.reason}.`].filter(Boolean);
  return [`--${name}: ${type.syntax} (default ${type.format(initial) || '""'})`, ...lines].join("\n    ");
}

function withoutMarkdown(text: string): string {
  return text.replace(/\[([^\]]+)\]\([^)]+\)/g, "$1").replaceAll("`", "");
}

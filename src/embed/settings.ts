// startServer's settings. They follow from the tables of directives, so a new row there is a new setting here.
import { textToBytes } from "../core/config/byte-strings.ts";
import type { Config } from "../core/config/config.ts";
import type { Directive } from "../core/config/directive.ts";
import { nearestName } from "../core/config/nearest-name.ts";
import { type FullTable, newConfig } from "../process/full-config.ts";
import { kindOf } from "./arguments.ts";
import { certificatesIn } from "./certificate.ts";

type KeyOf<Table> = Table extends unknown ? keyof Table : never;
type ValueAt<Table, Key extends string> = Table extends Record<Key, Directive> ? Table[Key]["initial"] : never;

/** The directives of docs/configuration.md in camel case: `tcp-keepalive` is `tcpKeepalive`. Sizes are in bytes. */
export type ServerSettings =
  & {
    readonly [Key in Exclude<KeyOf<FullTable>, "daemonize">]?: Readonly<ValueAt<FullTable, Key>> | undefined;
  }
  & {
    /** Serves TLS alone, on `port`, with a throwaway certificate for this machine. Clients trust `server.ca`. */
    readonly tls?: boolean | undefined;
    /** Serves the REST API too, on a free port or on `httpPort`. With `tls` it is HTTPS. See `server.rest`. */
    readonly http?: boolean | undefined;
    /** It is accepted, and has no effect. */
    readonly ioGatherUsec?: number | undefined;
  };

/** Throws one line, which names the setting, at the first that the server would not take. */
export function configFor({ http = false, tls = false, ...settings }: ServerSettings, temporaryDir: string): Config {
  if (typeof tls !== "boolean") throw new Error(`tls: expected boolean, not ${kindOf(tls)}`);
  if (typeof http !== "boolean") throw new Error(`http: expected boolean, not ${kindOf(http)}`);
  const config = newConfig();
  if (config.directives.find("save") !== undefined) config.load("save", "");
  config.load("port", "0");
  // A port that the system picks for one address may be taken on another.
  config.load("bind", "127.0.0.1");
  if (!settings.logfile) config.load("loglevel", "nothing");
  if (tls) {
    for (const [name, path] of Object.entries(certificatesIn(temporaryDir))) config.load(name, textToBytes(path));
    config.load("tls-auth-clients", "no");
  }

  for (const [key, value] of Object.entries(settings)) {
    try {
      apply(config, directiveFor(config, key), value);
    } catch (cause) {
      throw new Error(`${key}: ${(cause as Error).message}`, { cause });
    }
  }
  if (tls) moveBehindTls(config, "port", "tls-port");
  if (tls && http) moveBehindTls(config, "http-port", "https-port");
  return config;
}

function moveBehindTls(config: Config, plain: string, secure: string): void {
  if (config.format(secure) !== "0") return;
  config.load(secure, config.format(plain));
  config.load(plain, "0");
}

function directiveFor({ directives }: Config, key: string): Directive {
  if (key === "daemonize") throw new Error("this server must end with its parent");
  if (key === "ioGatherUsec") return directives.find("io-gather-usec")!;
  for (const [directive, itsKey] of directives.keys) if (itsKey === key) return directive;
  const guess = nearestName(key, [...directives.keys.values()]);
  throw new Error(`there is no such setting${guess === undefined ? "" : `; did you mean '${guess}'?`}`);
}

function apply(config: Config, directive: Directive, value: unknown): void {
  config.load(directive.name, bytesOf(directive, value));
  const refusal = config.refusalOf(directive.name);
  if (refusal !== undefined) throw new Error(refusal);
}

/** The value as a config file would hold it, so that it meets the same checks. */
function bytesOf({ type, initial }: Directive, value: unknown): string {
  if (typeof value === "string") return textToBytes(value);
  if (kindOf(value) !== kindOf(initial)) throw new Error(`expected ${kindOf(initial)}, not ${kindOf(value)}`);
  return type.format(kindOf(value) === "object" ? withByteStrings(value as object) : value);
}

/** For an object of texts by name, such as `users`. */
function withByteStrings(texts: object): object {
  const convert = (value: unknown): unknown => typeof value === "string" ? textToBytes(value) : value;
  return Object.fromEntries(Object.entries(texts).map((entry) => entry.map(convert)));
}

// MIGRATE: moves keys to another server. Reads go on meanwhile, and writes wait.
import { Outbound } from "../../common/dialer.ts";
import { command } from "../../core/api/command.ts";
import { CommandError, err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import type { Feature } from "../../core/api/feature.ts";
import { keyAt, type KeyUse } from "../../core/api/key-ranges.ts";
import { integer, keyword, quote } from "../../core/api/parse.ts";
import { bytesToText } from "../../core/config/byte-strings.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { MISSING } from "../../core/store/entries.ts";
import { CANNOT_CONNECT } from "./migration.ts";
import { Migrations } from "./migrations.ts";

class MigrateOptions {
  keepsKeys: boolean = false;
  replaces: boolean = false;
  /** The words of AUTH, if there is to be one. */
  login: readonly string[] = [];
  /** Among the arguments. */
  keyIndexes: number[] = [3];

  constructor(args: Arguments) {
    for (let i = 6; i < args.count; i++) {
      const option = keyword(args.at(i));
      const loginWords = option === "auth" ? 1 : option === "auth2" ? 2 : 0;
      if (option === "copy") this.keepsKeys = true;
      else if (option === "replace") this.replaces = true;
      else if (loginWords > 0 && i + loginWords < args.count) {
        this.login = ["AUTH", ...Array.from({ length: loginWords }, () => args.at(++i).text())];
      } else if (option === "keys") {
        if (args.at(3).length > 0) {
          throw err("When using MIGRATE KEYS option, the key argument must be set to the empty string");
        }
        this.keyIndexes = Array.from({ length: args.count - i - 1 }, (_, index) => i + 1 + index);
        return;
      } else throw SYNTAX_ERROR;
    }
  }
}

const USE: readonly KeyUse[] = ["RW", "access", "delete"];

/** The positions of the keys that follow KEYS. */
function findKeys(args: Arguments): number[] | undefined {
  try {
    return new MigrateOptions(args).keyIndexes.filter((index) => index > 3);
  } catch (error) {
    if (error instanceof CommandError) return undefined;
    throw error;
  }
}

const migrateCommand = command({
  syntax: "MIGRATE host port key db timeout-ms [COPY] [REPLACE] [AUTH password|AUTH2 username password] " +
    "[KEYS key [key ...]]",
  summary: 'Moves keys to another server. With KEYS, `key` is `""`. Other clients\' writes wait until it is over.',
  arity: -6,
  flags: ["write", "movablekeys"],
  categories: ["keyspace", "dangerous"],
  // With KEYS the key at position 3 is empty, and stands for none.
  keys: [{ ...keyAt(3, ...USE), useIn: (args) => findKeys(args)?.length ? ["not_key"] : USE }],
  keySearch: { word: "KEYS", extent: "all", use: USE, find: findKeys },
  isSecret: (args, i) =>
    i > 6 && (args.at(i - 1).is("auth") || args.at(i - 1).is("auth2") || args.at(i - 2).is("auth2")),
}, (context) => {
  const { args, client, db, reply, server } = context;
  const { keyIndexes, ...options } = new MigrateOptions(args);
  const [timeoutMs, targetDb] = [integer(args.at(5)), integer(args.at(4))];
  const address = { host: bytesToText(quote(args.at(1))), port: integer(args.at(2)) };
  if (address.port < 1 || address.port > 65535) throw CANNOT_CONNECT;
  if (keyIndexes.every((index) => db.read(args.at(index)) === MISSING)) return reply.status("NOKEY");
  if (client.isAtomic) throw err("MIGRATE has to wait for its target, so it cannot run in a transaction or a script");
  server.service(Migrations).begin(context, {
    ...options,
    address,
    targetDb,
    keyIndexes,
    timeoutMs: timeoutMs > 0 ? timeoutMs : 1000,
  });
});

export const migrate: Feature = {
  families: [{ title: "Moving keys to another server", group: "generic", commands: [migrateCommand] }],
  services: [Outbound, Migrations],
};

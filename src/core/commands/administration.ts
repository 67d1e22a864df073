// The server itself: its settings, its figures and its end.
import { Admin } from "../api/admin.ts";
import { preciseTime } from "../api/clock.ts";
import { command, container } from "../api/command.ts";
import type { Family, Flag } from "../api/contract.ts";
import { err, SYNTAX_ERROR } from "../api/errors.ts";
import { keyword, quote } from "../api/parse.ts";
import { nameMatcher } from "../bytes/glob.ts";
import { textToBytes } from "../config/byte-strings.ts";
import { ConfigError } from "../config/config-error.ts";
import { describeFileError } from "../config/file-error.ts";
import { rewriteConfigFile } from "../config/rewrite.ts";
import { shutdown } from "./shutdown.ts";

const ADMIN: readonly Flag[] = ["admin", "noscript", "loading", "stale"];

const configGet = command({
  syntax: "CONFIG GET pattern [pattern ...]",
  summary: "Returns the settings whose names match.",
  arity: -3,
  flags: ADMIN,
}, ({ args, reply, server: { config } }) => {
  const patterns = args.from(2);
  const matchers = patterns.map(nameMatcher);
  const names = config.names((name) => matchers.some((matches) => matches(name)));
  reply.map(names.length);
  for (const name of names) {
    // A name that was asked for in full comes back as the client wrote it.
    const asked = patterns.find((pattern) => pattern.is(name));
    reply.text(asked?.text() ?? name);
    reply.text(config.format(name));
  }
});

const configSet = command({
  syntax: "CONFIG SET name value [name value ...]",
  summary: "Changes all of these settings, or none.",
  arity: -4,
  flags: ADMIN,
  isSecret: (args, index) => index > 2 && /pass$|^(master|primary)(auth|user)$/.test(keyword(args.at(index - 1))),
}, ({ args, client, reply, server }) => {
  if (args.count % 2 === 1) throw SYNTAX_ERROR;
  const pairs: [string, string][] = [];
  for (let i = 2; i < args.count; i += 2) pairs.push([quote(args.at(i)), args.at(i + 1).text()]);
  try {
    server.config.set(pairs, client);
  } catch (error) {
    throw error instanceof ConfigError ? err(error.message) : error;
  }
  reply.ok();
});

const configRewrite = command({
  syntax: "CONFIG REWRITE",
  summary: "Writes the current settings to the config file, and keeps its comments.",
  arity: 2,
  flags: ADMIN,
}, ({ reply, server: { config } }) => {
  if (config.file === undefined) throw err("The server is running without a config file");
  try {
    rewriteConfigFile(config, config.file);
  } catch (error) {
    throw err(`Rewriting config file: ${textToBytes(describeFileError(error))}`);
  }
  reply.ok();
});

const configResetstat = command({
  syntax: "CONFIG RESETSTAT",
  summary: "Sets the counters of INFO back to zero.",
  arity: 2,
  flags: ADMIN,
}, ({ reply, server }) => {
  server.service(Admin).resetStats();
  reply.ok();
});

const info = command({
  syntax: "INFO [section ...]",
  summary: "Returns the server's figures, under Redis's names.",
  arity: -1,
  flags: ["loading", "stale"],
  categories: ["dangerous"],
}, ({ args, reply, server }) => reply.verbatim(server.service(Admin).info(args.from(1).map(keyword))));

const time = command({
  syntax: "TIME",
  summary: "Returns the Unix time, as seconds and microseconds.",
  arity: 1,
  flags: ["loading", "stale", "fast"],
}, ({ client, db, reply, server }) => {
  // A script or a transaction sees one instant: the one by which its keys expire.
  const microseconds = client.isAtomic ? 1000 * db.now : preciseTime(server.clock);
  reply.data([String(Math.floor(microseconds / 1e6)), String(microseconds % 1e6)]);
});

export const serverCommands: Family = {
  title: "Server",
  group: "server",
  commands: [
    container("CONFIG", "Works with settings.", [configGet, configSet, configRewrite, configResetstat]),
    info,
    time,
    shutdown,
  ],
};

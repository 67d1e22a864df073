// FUNCTION and FCALL.
import { DataError } from "../../common/rdb/source.ts";
import { command, container } from "../../core/api/command.ts";
import type { Definition, Family, Flag } from "../../core/api/contract.ts";
import { err, wrongSubcommandArity } from "../../core/api/errors.ts";
import { keyword, quote } from "../../core/api/parse.ts";
import { matchesGlob, TextBytes } from "../../core/bytes/glob.ts";
import type { ReplyData } from "../../core/resp/reply.ts";
import { isSealed, librariesInPayload, withLibrariesPayload } from "../persistence/index.ts";
import { callsScript, keyCountOf, Scripts } from "../scripting/index.ts";
import { Functions } from "./functions.ts";
import { type Library, libraryNameIn } from "./library.ts";

const BAD_KEY_COUNT = err("Bad number of keys provided");

function caller(name: string, summary: string): Definition {
  const isReadOnly = name.endsWith("_RO");
  const syntax = `${name} function numkeys [key ...] [arg ...]`;
  const traits = callsScript(isReadOnly, (server, name) => server.service(Functions).find(name));
  return command({ syntax, summary, ...traits }, (context) => {
    const functions = context.server.service(Functions);
    const callable = functions.find(context.args.at(1));
    if (callable === undefined) throw err("Function not found");
    functions.call(callable, context, keyCountOf(context.args, BAD_KEY_COUNT), isReadOnly);
  });
}

const WRITES: readonly Flag[] = ["write", "noscript"];
const ADDS: readonly Flag[] = ["write", "denyoom", "noscript"];

const load = command({
  syntax: "FUNCTION LOAD [REPLACE] source",
  summary: "Adds a library of functions, and returns its name.",
  arity: -3,
  flags: ADDS,
}, ({ args, client, reply, server }) => {
  const functions = server.service(Functions);
  const unknown = args.from(2).slice(0, -1).find((option) => !option.is("replace"));
  if (unknown !== undefined) throw err(`Unknown option given: ${quote(unknown)}`);
  const replaces = args.count > 3;
  const source = args.at(args.count - 1).text();
  const name = libraryNameIn(source);
  if (!replaces && functions.catalog.libraries.has(name)) throw err(`Library '${name}' already exists`);
  functions.add([source], replaces ? "replace" : "append", client.isReplay);
  reply.text(name);
});

const remove = command({
  syntax: "FUNCTION DELETE library",
  summary: "Removes a library and its functions.",
  arity: 3,
  flags: WRITES,
}, ({ args, reply, server }) => {
  server.service(Functions).delete(args.at(2).text());
  reply.ok();
});

const flush = command({
  syntax: "FUNCTION FLUSH [ASYNC|SYNC]",
  summary: "Removes every library.",
  arity: -2,
  flags: WRITES,
}, ({ args, reply, server }) => {
  if (args.count > 3) throw wrongSubcommandArity(args);
  if (args.count === 3 && !args.at(2).is("async") && !args.at(2).is("sync")) {
    throw err("FUNCTION FLUSH only supports SYNC|ASYNC option");
  }
  server.service(Functions).flush();
  reply.ok();
});

function describe({ name, functions, source }: Library, withCode: boolean): ReplyData {
  return {
    library_name: name,
    engine: "LUA",
    functions: functions.map(({ name, description, flags }) => ({ name, description, flags: new Set(flags) })),
    ...(withCode && { library_code: source }),
  };
}

const list = command({
  syntax: "FUNCTION LIST [LIBRARYNAME pattern] [WITHCODE]",
  summary: "Describes the libraries and their functions.",
  arity: -2,
  flags: ["noscript"],
}, ({ args, reply, server }) => {
  let withCode = false;
  let pattern: TextBytes | undefined;
  for (let i = 2; i < args.count; i++) {
    if (!withCode && args.at(i).is("withcode")) withCode = true;
    else if (pattern !== undefined || !args.at(i).is("libraryname")) throw err(`Unknown argument ${quote(args.at(i))}`);
    else if (++i === args.count) throw err("library name argument was not given");
    else pattern = new TextBytes(args.at(i).text().toLowerCase());
  }
  const libraries = [...server.service(Functions).catalog.libraries.values()]
    .filter(({ name }) => pattern === undefined || matchesGlob(pattern, new TextBytes(name.toLowerCase())));
  reply.data(libraries.map((library) => describe(library, withCode)));
});

const dump = command(
  {
    syntax: "FUNCTION DUMP",
    summary: "Returns every library, as a payload for FUNCTION RESTORE.",
    arity: 2,
    flags: ["noscript"],
  },
  ({ reply, server }) => withLibrariesPayload(server, server.service(Functions).sources, (bytes) => reply.bulk(bytes)),
);

const restore = command({
  syntax: "FUNCTION RESTORE payload [FLUSH|APPEND|REPLACE]",
  summary: "Adds all the libraries of a FUNCTION DUMP, or none.",
  arity: -3,
  flags: ADDS,
}, ({ args, client, reply, server }) => {
  if (args.count > 4) throw wrongSubcommandArity(args);
  const policy = args.count === 4 ? keyword(args.at(3)) : "append";
  if (policy !== "flush" && policy !== "append" && policy !== "replace") {
    throw err("Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.");
  }
  if (!isSealed(args.at(2))) throw err("DUMP payload version or checksum are wrong");
  try {
    server.service(Functions).add(librariesInPayload(server, args.at(2)), policy, client.isReplay);
  } catch (error) {
    throw error instanceof DataError ? err(error.message) : error;
  }
  reply.ok();
});

const stats = command({
  syntax: "FUNCTION STATS",
  summary: "Describes the function that is running, and counts the libraries and functions.",
  arity: 2,
  flags: ["noscript", "allow_busy"],
}, ({ reply, server }) => {
  const { catalog, engine } = server.service(Functions);
  const { running } = server.service(Scripts);
  if (running !== undefined && running.engine !== engine) throw running.engine.busy;
  reply.data({
    running_script: running === undefined ? null : {
      name: running.script.sha,
      command: running.caller.args.from(0).map((word) => word.text()),
      duration_ms: Math.floor(server.clock.monotonicMs() - running.startedAtMs!),
    },
    engines: { LUA: { libraries_count: catalog.libraries.size, functions_count: catalog.functions.size } },
  });
});

const kill = command({
  syntax: "FUNCTION KILL",
  summary: "Ends a function that has run past `busy-reply-threshold`, unless it has written.",
  arity: 2,
  flags: ["noscript", "allow_busy"],
}, ({ reply, server }) => {
  server.service(Scripts).kill(server.service(Functions).engine);
  reply.ok();
});

export const functionCommands: Family = {
  title: "Functions",
  group: "scripting",
  category: "scripting",
  commands: [
    caller("FCALL", "Runs a function, with nothing between its commands."),
    caller("FCALL_RO", "Like FCALL, for a function with the flag `no-writes`."),
    container("FUNCTION", "Works with libraries of functions.", [
      load,
      remove,
      flush,
      list,
      dump,
      restore,
      stats,
      kill,
    ]),
  ],
};

// The commands that save, and the two that carry one value in and out.
import { DataError } from "../../common/rdb/source.ts";
import { withStage } from "../../common/stage.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Family } from "../../core/api/contract.ts";
import { CommandError, err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { int64, integer, MILLISECONDS, toDeadline, UNIX_MILLISECONDS } from "../../core/api/parse.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { type Deadline, NEVER } from "../../core/store/deadlines.ts";
import { MISSING } from "../../core/store/entries.ts";
import { Persistence } from "./persistence.ts";
import { isSealed, readPayload, withPayload } from "./rdb/payload.ts";
import { LackingError } from "./rdb/reader.ts";

const ALREADY_SAVING: CommandError = err("Background save already in progress");

const save = command({
  syntax: "SAVE",
  summary: "Writes the dump. Other clients wait meanwhile; BGSAVE does not make them.",
  arity: 1,
  flags: ["admin", "noscript", "no_multi"],
}, ({ reply, server }) => {
  const { dumps, snapshots } = server.service(Persistence);
  if (dumps.isSaving || snapshots.isSending) throw ALREADY_SAVING;
  const failure = dumps.saveNow();
  if (failure !== undefined) throw err(`the dump was not saved: ${textToBytes(failure)}`);
  reply.ok();
});

const bgsave = command({
  syntax: "BGSAVE [SCHEDULE]",
  summary: "Writes the dump, as the data is now, in slices between turns.",
  arity: -1,
  flags: ["admin", "noscript"],
}, ({ args, client, reply, server }) => {
  if (args.count > 2 || (args.count === 2 && !args.at(1).is("schedule"))) throw SYNTAX_ERROR;
  const persistence = server.service(Persistence);
  if (persistence.dumps.isSaving) throw ALREADY_SAVING;
  const mustWait = persistence.snapshots.isBusy || client.isAtomic;
  if (mustWait && args.count === 1 && !client.isAtomic) {
    throw err(
      "Another child process is active (AOF?): can't BGSAVE right now. " +
        "Use BGSAVE SCHEDULE in order to schedule a BGSAVE whenever possible.",
    );
  }
  persistence.dumps.isScheduled = true;
  persistence.startSoon();
  reply.status(`Background saving ${mustWait ? "scheduled" : "started"}`);
});

const bgrewriteaof = command({
  syntax: "BGREWRITEAOF",
  summary: "Replaces the append-only file with a snapshot and the writes that follow it.",
  arity: 1,
  flags: ["admin", "noscript"],
}, ({ client, reply, server }) => {
  const persistence = server.service(Persistence);
  if (persistence.aof.rewrite.isUnderWay) throw err("Background append only file rewriting already in progress");
  persistence.aof.rewrite.isScheduled = true;
  persistence.startSoon();
  const mustWait = persistence.snapshots.isBusy || client.isAtomic;
  reply.status(`Background append only file rewriting ${mustWait ? "scheduled" : "started"}`);
});

const lastsave = command({
  syntax: "LASTSAVE",
  summary: "Returns the Unix time of the last save, or of the start.",
  arity: 1,
  flags: ["loading", "stale", "fast"],
  categories: ["admin", "dangerous"],
}, ({ reply, server }) => reply.integer(Math.floor(server.service(Persistence).dumps.savedAt / 1000)));

const dump = command({
  syntax: "DUMP key",
  summary: "Returns the value in the form that RESTORE takes, here or in Redis.",
  arity: 2,
  flags: ["readonly"],
  categories: ["keyspace"],
  keys: [keyAt(1, "RO", "access")],
}, ({ args, db, reply, server }) => {
  const entry = db.read(args.at(1));
  if (entry === MISSING) reply.null();
  else withPayload(server, db, entry, (payload) => reply.bulk(payload));
});

class RestoreOptions {
  replace: boolean = false;
  isAbsolute: boolean = false;
  idleSeconds: number | undefined = undefined;
  frequency: number | undefined = undefined;

  constructor(args: Arguments) {
    for (let i = 4; i < args.count; i++) {
      const option = args.at(i);
      const hasValue = i + 1 < args.count;
      if (option.is("replace")) this.replace = true;
      else if (option.is("absttl")) this.isAbsolute = true;
      else if (option.is("idletime") && hasValue && this.frequency === undefined) {
        this.idleSeconds = integer(args.at(++i));
      } else if (option.is("freq") && hasValue && this.idleSeconds === undefined) {
        this.frequency = integer(args.at(++i));
      } else throw SYNTAX_ERROR;
      const { idleSeconds = 0, frequency = 0 } = this;
      if (idleSeconds < 0) throw err("Invalid IDLETIME value, must be >= 0");
      if (frequency < 0 || frequency > 255) throw err("Invalid FREQ value, must be >= 0 and <= 255");
    }
  }
}

function restoreKey({ args, db, server }: Context, deadline: Deadline): void {
  const key = args.at(1);
  withStage(db, (stage) => {
    try {
      readPayload(server, args.at(3), stage, key);
    } catch (error) {
      if (error instanceof LackingError) throw err(`Bad data format: ${error.message}`);
      throw error instanceof DataError ? err("Bad data format") : error;
    }
    if (deadline !== NEVER) stage.setDeadline(key, deadline);
    if (stage.has(key)) {
      const replaces = db.has(key);
      stage.move(key, db, key);
      if (replaces) db.notify("n", "new", key);
      db.notify("g", "restore", key);
      const time = deadline === NEVER ? 0 : deadline;
      server.journal?.recordInstead(db.id, ["RESTORE", key, time, args.at(3), "REPLACE", "ABSTTL"]);
    } else if (db.delete(key)) {
      db.notify("g", "del", key);
      server.journal?.recordInstead(db.id, ["DEL", key]);
    }
  });
}

const restore = command({
  syntax: "RESTORE key ms payload [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]",
  summary: "Creates a key from what DUMP returned. With `ms` 0 it does not expire.",
  arity: -4,
  flags: ["write", "denyoom"],
  categories: ["keyspace", "dangerous"],
  keys: [keyAt(1, "OW", "update")],
}, (context) => {
  const { args, db, reply } = context;
  const options = new RestoreOptions(args);
  if (!options.replace && db.has(args.at(1))) throw new CommandError("BUSYKEY Target key name already exists.");
  const time = int64(args.at(2));
  if (time < 0) throw err("Invalid TTL value, must be >= 0");
  if (!isSealed(args.at(3))) throw err("DUMP payload version or checksum are wrong");
  restoreKey(
    context,
    time === 0 ? NEVER : toDeadline(context, time, options.isAbsolute ? UNIX_MILLISECONDS : MILLISECONDS),
  );

  const { entries, useMarks } = db.storage;
  const given = useMarks.frequency === undefined ? options.idleSeconds : options.frequency;
  const entry = db.peek(args.at(1));
  if (entry !== MISSING && given !== undefined) {
    entries.setUseMark(
      entry,
      useMarks.frequency === undefined ? useMarks.withIdleSeconds(given) : useMarks.withCount(given),
    );
  }
  reply.ok();
});

export const persistenceCommands: Family = {
  title: "Persistence",
  group: "server",
  commands: [save, bgsave, bgrewriteaof, lastsave, dump, restore],
};

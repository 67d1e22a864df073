// The directives of the dump and the append-only file.
import { ConfigError } from "../../core/config/config-error.ts";
import { immutable, mutable, protectedRow } from "../../core/config/directive.ts";
import { type Format, integer, MB, memory, oneOf, path, yesNo } from "../../core/config/formats.ts";
import { wordList } from "../../core/config/special-formats.ts";

/** The name of a file or folder inside `dir`. */
function nameInDir(directive: string, kind: "filename" | "dirname"): Format<string> {
  return {
    ...path,
    parse(bytes, current) {
      if (bytes === "") throw new ConfigError(`${directive} can't be empty`);
      if (/[/\\]/.test(bytes)) throw new ConfigError(`${directive} can't be a path, just a ${kind}`);
      return path.parse(bytes, current);
    },
  };
}

const saveRules = wordList("pairs of seconds and changes", (words) => {
  const isValid = words.every((word, index) => /^\d+$/.test(word) && (index % 2 === 1 || Number(word) > 0));
  if (!isValid || words.length % 2 !== 0) throw new ConfigError("Invalid save parameters");
  return words;
});

export const PERSISTENCE_SETTINGS = {
  save: mutable("save", saveRules, "3600 1 300 100 60 10000", {
    addsUp: true,
    summary: "Write the dump when any pair's seconds have passed with so many changes, and at shutdown.",
  }),
  dbfilename: protectedRow("dbfilename", nameInDir("dbfilename", "filename"), "dump.rdb", {
    summary: "The dump's name in `dir`.",
  }),
  rdbcompression: mutable("rdbcompression", yesNo, true, {
    summary: "Compress strings of up to 512 kB with LZF in the dump, a rewrite's base file and a full sync.",
  }),
  stopWritesOnBgsaveError: mutable("stop-writes-on-bgsave-error", yesNo, true, {
    summary: "Refuse writes while there are `save` rules and the last save has failed.",
  }),
  appendonly: mutable("appendonly", yesNo, false, {
    summary: "Record every write in the append-only file.",
  }),
  appendfsync: mutable("appendfsync", oneOf("everysec", "always", "no"), "everysec", {
    summary: "When the append-only file is synced: each second, before any reply leaves, or when the system chooses.",
  }),
  appenddirname: immutable("appenddirname", nameInDir("appenddirname", "dirname"), "appendonlydir", {
    summary: "The folder in `dir` that holds the append-only files and their manifest.",
  }),
  appendfilename: immutable("appendfilename", nameInDir("appendfilename", "filename"), "appendonly.aof", {
    summary: "What the names of the append-only files start with.",
  }),
  aofLoadTruncated: mutable("aof-load-truncated", yesNo, true, {
    summary: "Cut a torn tail off the append-only file, with a warning. With `no` it stops the start.",
  }),
  aofTimestampEnabled: mutable("aof-timestamp-enabled", yesNo, false, {
    summary: "Note the time in the append-only file, for `redis-check-aof --truncate-to-timestamp`.",
  }),
  autoAofRewritePercentage: mutable("auto-aof-rewrite-percentage", integer(0), 100, {
    summary: "Rewrite the append-only file when it has grown by this percentage since the last rewrite. 0 means never.",
  }),
  autoAofRewriteMinSize: mutable("auto-aof-rewrite-min-size", memory(0), 64 * MB, {
    summary: "Below this size the append-only file is not rewritten automatically.",
  }),
};

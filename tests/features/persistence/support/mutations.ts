// Feeds the server damaged inputs of each kind that it reads. It may refuse any of them, and must do so in good order:
// with no other error than the intended one, no hang, no great use of memory, and no leak.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DataError } from "../../../../src/common/rdb/source.ts";
import { ConfigError } from "../../../../src/core/config/config-error.ts";
import { loadConfig } from "../../../../src/core/config/load-config.ts";
import { AofFolder } from "../../../../src/features/persistence/aof/folder.ts";
import { replayFile } from "../../../../src/features/persistence/aof/replay.ts";
import { Loading } from "../../../../src/features/persistence/loading.ts";
import { Persistence } from "../../../../src/features/persistence/persistence.ts";
import { newConfig } from "../../../../src/process/full-config.ts";
import { limitHeap } from "../../../core/bytes/support.ts";
import { FAMILIES } from "../../../oracle/all-families.ts";
import { commandSource } from "../../../oracle/comparison.ts";
import { assert } from "../../../support/assert.ts";
import { Random } from "../../../support/random.ts";
import { type Command, encodeCommand, parseReply, valueOf } from "../../../support/resp.ts";
import { FIXTURES } from "./data.ts";
import { Folder } from "./folder.ts";
import { EDGE_NUMBERS, mutate } from "./mutator.ts";
import { NEW_ENCODINGS, OLD_ENCODINGS, PACKED_ENCODINGS, rdbString, seal, unseal } from "./payloads.ts";
import { ScriptedServer } from "./scripted-server.ts";

export const KINDS = ["requests", "config files", "payloads", "dumps", "append-only files"] as const;
export type Kind = typeof KINDS[number];

/** No input is longer than some hundred kilobytes, and no string may grow beyond one megabyte. */
const MAX_HEAP_BYTES = 256 * 1024 * 1024;
const HANG_MS = 10_000;
/** Requests build on each other's keys for so long. */
const REQUESTS_PER_FLUSH = 300;

/** Beyond the commands on keys. None stops the server, writes a file or reaches out. */
const OTHER_REQUESTS =
  `HELLO 3 SETNAME me,AUTH default pw,RESET,PING hi,CLIENT LIST ID 1,CLIENT REPLY SKIP,CLIENT KILL ID 1,\
CLIENT UNBLOCK 1 ERROR,CLIENT SETINFO lib-name x,COMMAND GETKEYS LMPOP 2 a b LEFT,COMMAND GETKEYS XREAD STREAMS a 0,\
COMMAND INFO get,CONFIG GET max*,INFO keyspace,SUBSCRIBE a b,PSUBSCRIBE a*,UNSUBSCRIBE a,PUBLISH a b,PUBSUB NUMSUB a,\
MULTI,EXEC,DISCARD,WATCH a b,MONITOR,SLOWLOG GET 2,OBJECT ENCODING a,MEMORY USAGE a SAMPLES 1,DUMP a,BLPOP q 0,\
XREAD BLOCK 0 STREAMS s $,XADD s MAXLEN ~ 5 * f v`.split(",").map((line) => line.split(" "));

const fixture = (name: string) => readFileSync(join(FIXTURES, name), "latin1");

/** Zero stands for no checksum, so that damage is not all caught by that. */
const withoutChecksum = (dump: string) => dump.slice(0, -8) + "\0".repeat(8);

interface Target {
  make(): string;
  /** Says whether the input was taken. */
  feed(input: string): boolean;
}

class Bench {
  readonly targets: Record<Kind, Target> = {
    "requests": { make: () => this.#requests(), feed: (input) => this.#send(input) },
    "config files": { make: () => this.#configFile(), feed: (input) => this.#configure(input) },
    "payloads": { make: () => seal(this.#damage(() => this.#body())), feed: (input) => this.#restore(input) },
    "dumps": { make: () => this.#damage(() => this.#dump()), feed: (input) => this.#loadDump(input) },
    "append-only files": { make: () => this.#damage(() => this.#part()), feed: (input) => this.#loadPart(input) },
  };
  readonly #random: Random;
  readonly #folder: Folder;
  readonly #scripted: ScriptedServer;
  readonly #nextCommands: () => Command[];
  readonly #bodies: string[];
  readonly #settings: string[];
  readonly #dumpFile = withoutChecksum(fixture("dump.rdb"));
  readonly #increment = fixture("appendonlydir/appendonly.aof.2.incr.aof");
  readonly #manifest = fixture("appendonlydir/appendonly.aof.manifest");
  readonly #idleBytes: number;
  #sent = 0;

  constructor(random: Random, folder: Folder) {
    this.#random = random;
    this.#folder = folder;
    this.#nextCommands = commandSource(random, FAMILIES);
    this.#scripted = new ScriptedServer({ "dir": folder.path, "proto-max-bulk-len": "1mb" }, () => random.fraction());
    for (const heap of this.#heaps) {
      limitHeap(heap, (size) => {
        if (heap.usedBytes + size > MAX_HEAP_BYTES) this.#scripted.log.warning(`${size} more bytes were asked for`);
        return heap.usedBytes + size > MAX_HEAP_BYTES;
      });
    }
    const ours = (this.#call("KEYS", "*") as string[]).sort().map((key) => unseal(this.#call("DUMP", key)));
    const foreign = [
      ...Object.values({ ...OLD_ENCODINGS, ...PACKED_ENCODINGS }),
      ...NEW_ENCODINGS.map(([body]) => body),
    ];
    this.#bodies = [...ours, ...foreign, ...foreign];
    const settings = this.#call("CONFIG", "GET", "*") as string[];
    this.#settings = settings.flatMap((word, at) => at % 2 ? [] : [`${word} ${settings[at + 1] || '""'}`])
      .filter((line) => !line.startsWith("dir "));
    this.#empty();
    this.#idleBytes = this.#usedBytes;
  }

  get warnings(): string[] {
    return this.#scripted.log.warnings;
  }

  /** Whatever has been stored can be dumped and restored, and all of its memory comes back. */
  checkAndEmpty(): void {
    for (const key of this.#call("KEYS", "*")) {
      if (key.length < 100 && this.#call("MEMORY", "USAGE", key) < 20_000) {
        const payload = this.#call("DUMP", key);
        if (payload !== null) assert.equal(this.#call("RESTORE", key, 0, payload, "REPLACE"), "OK");
      }
    }
    this.#empty();
    assert.equal(this.#usedBytes, this.#idleBytes, "memory has leaked");
  }

  get #heaps() {
    return [this.#scripted.server.storage.heap, this.#scripted.server.buffers];
  }

  get #usedBytes(): number {
    return this.#heaps.reduce((sum, heap) => sum + heap.usedBytes, 0);
  }

  #empty(): void {
    const { databases, storage } = this.#scripted.server;
    // A script and a transaction each keep one small buffer for the next. A long one makes them let go.
    const long = "x".repeat(100_000);
    this.#scripted.converse(
      [["MULTI"], ["EVAL", "redis.call('echo', ARGV[1])", 0, long], ["EXEC"]].map(encodeCommand).join(""),
    );
    for (const db of databases) if (db.size > 0 || storage.heap.usedBytes > 0) db.flush(false);
    while (storage.choreStep());
  }

  #call(...command: Command) {
    const reply = parseReply(Buffer.from(this.#scripted.converse(encodeCommand(command)), "latin1"), 0);
    return typeof reply === "number" ? [] : valueOf(reply); // only its start is kept of a very long one
  }

  #damage(make: () => string): string {
    return mutate(this.#random, make(), make());
  }

  #commands(): Command[] {
    const random = this.#random;
    return random.several(1, 4, () => random.chance(0.8) ? this.#nextCommands() : [random.pick(OTHER_REQUESTS)]).flat();
  }

  /** Damage to bytes seldom gets past the parser, so half of the time it is done to whole words. */
  #requests(): string {
    const random = this.#random;
    const encode = random.chance(0.9) ? encodeCommand : (command: Command) => `${command.join(" ")}\r\n`;
    if (random.chance(0.5)) return this.#damage(() => this.#commands().map(encode).join(""));
    const words = [...this.#commands().flat(), ...EDGE_NUMBERS];
    const changed = this.#commands().map((command) =>
      command.toSpliced(
        random.integer(1, command.length),
        random.integer(0, 1),
        ...random.several(0, 2, () => random.pick(words)),
      )
    );
    return changed.map(encode).join("");
  }

  #send(input: string): boolean {
    const cut = this.#random.integer(0, input.length);
    const replies = this.#scripted.converse(input.slice(0, cut), input.slice(cut));
    if (++this.#sent % REQUESTS_PER_FLUSH === 0) this.checkAndEmpty();
    return replies !== "" && !replies.includes("-ERR Protocol error");
  }

  #configFile(): string {
    const random = this.#random;
    const line = () => random.pick(this.#settings);
    if (random.chance(0.6)) return line().replace(/(?<= ).*/, (value) => mutate(random, value, line()));
    const text = () => random.several(1, 3, () => `${line()}\n`).join("");
    return this.#damage(random.chance(0.9) ? text : () => `\xff\xfe${text().replace(/[^]/g, "$&\0")}`);
  }

  #configure(input: string): boolean {
    this.#folder.write("redis.conf", input);
    const load = () =>
      loadConfig({ file: join(this.#folder.path, "redis.conf"), readsStdin: false, options: [] }, newConfig());
    return succeeds(load, (error) => error instanceof ConfigError);
  }

  #body(): string {
    return this.#random.pick(this.#bodies);
  }

  #restore(payload: string): boolean {
    const reply = this.#scripted.converse(encodeCommand(["RESTORE", "k", 0, payload]));
    assert.match(reply, /^(\+OK|-ERR Bad data format)\r\n$/);
    this.checkAndEmpty();
    return reply[0] === "+";
  }

  #dump(): string {
    if (this.#random.chance(0.2)) return this.#dumpFile;
    const records = this.#random.several(1, 3, () => this.#body()).map((body, at) =>
      body[0] + rdbString(`k${at}`) + body.slice(1)
    );
    return `REDIS0011\xfe\x00\xfb\x03\x01\xf8\x05\xf9\x07\xfd\xff\xff\xff\x7f${records.join("")}\xff${"\0".repeat(8)}`;
  }

  #loadDump(input: string): boolean {
    this.#folder.write("dump.rdb", input);
    return this.#load(() => this.#scripted.server.service(Persistence).dumps.load(new Loading(this.#scripted.server)));
  }

  /** A manifest, or commands with or without a snapshot before them. */
  #part(): string {
    const transaction = [["MULTI"], ["INCR", "n"], ["RESTORE", "r", 0, seal(this.#body())], ["EXEC"]].map(encodeCommand)
      .join("");
    const commands = `#TS:1700000000\r\n${transaction}`;
    return this.#random.pick([this.#manifest, this.#increment, commands, commands, this.#dump() + commands]);
  }

  #loadPart(input: string): boolean {
    const { server } = this.#scripted;
    if (input.includes(" seq ")) {
      this.#folder.write("appendonlydir/appendonly.aof.manifest", input);
      return this.#load(() => new AofFolder(server).readManifest());
    }
    this.#folder.write("part.aof", input);
    return this.#load(() => replayFile(server, new Loading(server), join(this.#folder.path, "part.aof"), true));
  }

  #load(load: () => unknown): boolean {
    const isTaken = succeeds(load, (error) => error.cause instanceof DataError && /at offset \d+/.test(error.message));
    if (!isTaken) this.#empty(); // a server that cannot load does not start
    this.checkAndEmpty();
    return isTaken;
  }
}

function succeeds(action: () => unknown, isRefusal: (error: Error) => boolean): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (!isRefusal(error as Error)) throw error;
    return false;
  }
}

/** Returns how many of the inputs were taken. A failure shows the input. */
export async function survivesMutations(kind: Kind, count: number, seed: number): Promise<number> {
  await using folder = Folder.copying(FIXTURES);
  const bench = new Bench(new Random(seed), folder);
  const { make, feed } = bench.targets[kind];
  let taken = 0;
  for (let index = 0; index < count; index++) {
    const input = make();
    const started = performance.now();
    try {
      if (feed(input)) taken++;
      assert.deepEqual(bench.warnings, []);
      assert.ok(performance.now() - started < HANG_MS, "it hung");
    } catch (cause) {
      throw new Error(`${kind}, seed ${seed}, input ${index}: ${JSON.stringify(input.slice(0, 2000))}`, { cause });
    }
  }
  bench.checkAndEmpty();
  return taken;
}

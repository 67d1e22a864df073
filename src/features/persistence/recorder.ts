// The one way out for writes: turns what happens to the data into commands that do the same again, and gives them to
// the append-only file's log and to the replicas'.
import { RecordTargets, TO_FILE, TO_REPLICAS } from "../../common/record-targets.ts";
import type { Host } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import { type Draft, type Journal, type JournalWord, recordAtomically } from "../../core/api/journal.ts";
import { OutOfMemoryError } from "../../core/bytes/heap.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { ValuesOf } from "../../core/config/directive.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Database } from "../../core/store/database.ts";
import { NEVER } from "../../core/store/deadlines.ts";
import { MISSING } from "../../core/store/entries.ts";
import type { CommandLog } from "./command-log.ts";
import { withPayload } from "./rdb/payload.ts";
import { RecordDraft } from "./record-draft.ts";
import { PERSISTENCE_SETTINGS } from "./settings.ts";

type Words = Arguments | readonly JournalWord[];

export class Recorder implements Journal, Service {
  /** The append-only file's log and the replicas' log. Each is undefined while that output is off. */
  toFile: CommandLog | undefined = undefined;
  toReplicas: CommandLog | undefined = undefined;
  recordCount: number = 0;
  readonly #targets: RecordTargets;
  readonly #server: Host;
  readonly #settings: ValuesOf<typeof PERSISTENCE_SETTINGS>;
  /** The declared names of the commands that have been renamed, by their public names. */
  readonly #declaredNames: Map<string, string> = new Map();
  #draft: RecordDraft | undefined = undefined;
  #transactionDepth: number = 0;
  /** Where each client's last write ends in the replicas' stream. The latest writer's is kept beside the map. */
  readonly #writtenUpTo: WeakMap<object, number> = new WeakMap();
  #lastWriter: object = this;
  #lastWriteEnd: number = 0;

  constructor(server: Host) {
    this.#server = server;
    this.#settings = server.config.of(PERSISTENCE_SETTINGS);
    this.#targets = server.service(RecordTargets);
    server.calls.setJournal(this);
    server.storage.dropListener = (db, key) => this.recordAside(db, ["DEL", key]);
  }

  onStart(): void {
    for (const { name, publicName } of this.#server.commands.commands) {
      if (publicName !== name && publicName !== "") {
        this.#declaredNames.set(publicName.toLowerCase(), name.toUpperCase());
      }
    }
  }

  get isOn(): boolean {
    return this.toFile !== undefined || this.toReplicas !== undefined;
  }

  noteWriter(session: object): void {
    const log = this.toReplicas;
    if (log === undefined) return;
    if (session !== this.#lastWriter) this.#writtenUpTo.set(this.#lastWriter, this.#lastWriteEnd);
    this.#lastWriter = session;
    this.#lastWriteEnd = log.offset + log.pending.length;
  }

  /** Where the client's last write ends in the replicas' stream. */
  writtenUpTo(session: object): number {
    return session === this.#lastWriter ? this.#lastWriteEnd : this.#writtenUpTo.get(session) ?? 0;
  }

  recordInstead(db: number, words: Words): void {
    this.#recordInstead(db, this.#underDeclaredName(words));
  }

  draft(name: string): Draft {
    return (this.#draft ??= new RecordDraft(this.#server.buffers, this.#recordInstead)).begin(name);
  }

  recordAside(db: number, words: readonly JournalWord[]): void {
    if (this.isOn) this.#add(db, this.#underDeclaredName(words));
  }

  relay(db: number, args: Arguments): void {
    if (this.#targets.chosen & TO_REPLICAS) {
      this.toReplicas?.add(db, this.#underDeclaredName(args), this.#transactionDepth > 0);
    }
  }

  recordKeys(db: Database, keys: readonly Slice[]): void {
    recordAtomically(this, () => {
      try {
        for (const key of keys) this.#recordKey(db, key);
      } catch (error) {
        if (!(error instanceof OutOfMemoryError)) throw error;
        for (const log of [this.toFile, this.toReplicas]) if (log !== undefined) log.hasGap = true;
      }
    });
  }

  beginTransaction(): void {
    this.#transactionDepth++;
  }

  endTransaction(): void {
    if (--this.#transactionDepth > 0) return;
    this.toFile?.endTransaction();
    this.toReplicas?.endTransaction();
  }

  #recordKey(db: Database, key: Slice): void {
    const entry = db.peek(key);
    if (entry === MISSING) return this.recordInstead(db.id, ["DEL", key]);
    const time = db.deadlineOf(entry) === NEVER ? 0 : db.deadlineOf(entry);
    withPayload(this.#server, db, entry, (payload) => {
      this.recordInstead(db.id, ["RESTORE", key, time, payload, "REPLACE", "ABSTTL"]);
    });
  }

  /** The files and the replicas must not depend on what this server's clients call a command. */
  #underDeclaredName(words: Words): Words {
    if (this.#declaredNames.size === 0 || this.#server.storage.role.isReplaying) return words;
    const first = words.at(0);
    const name = first instanceof Slice ? this.#declaredNames.get(first.text().toLowerCase()) : undefined;
    return name === undefined ? words : [name, ..."count" in words ? words.from(1) : words.slice(1)];
  }

  readonly #recordInstead = (db: number, words: Words): void => {
    this.recordCount = (this.recordCount + 1) | 0;
    this.#add(db, words);
  };

  #add(db: number, words: Words): void {
    const targets = this.#targets.chosen;
    if (this.#settings.aofTimestampEnabled) this.toFile?.stamp(this.#server.storage.now);
    if (targets & TO_FILE) this.toFile?.add(db, words, this.#transactionDepth > 0);
    if (targets & TO_REPLICAS) this.toReplicas?.add(db, words, this.#transactionDepth > 0);
  }
}

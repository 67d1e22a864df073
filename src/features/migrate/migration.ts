// One MIGRATE, from its connection to its reply. A key is deleted here only once the target has said that it has the key.
import type { TcpAddress } from "../../../ffi/sockaddr.ts";
import { dial } from "../../common/dialer.ts";
import type { Context, Host } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import { Hold } from "../../core/api/hold.ts";
import { addInt64 } from "../../core/bytes/int64.ts";
import { Queue } from "../../core/bytes/queue.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";
import type { Database } from "../../core/store/database.ts";
import { NEVER } from "../../core/store/deadlines.ts";
import { MISSING } from "../../core/store/entries.ts";
import { withPayload } from "../persistence/index.ts";
import { Target, type TargetListener } from "./target.ts";

export const CANNOT_CONNECT: CommandError = new CommandError("IOERR error or timeout connecting to the client");
const CANNOT_READ = new CommandError("IOERR error or timeout reading to target instance");

export interface Plan {
  readonly address: TcpAddress;
  readonly targetDb: number;
  /** The words of AUTH, or none. */
  readonly login: readonly string[];
  /** Among the request's arguments. */
  readonly keyIndexes: readonly number[];
  readonly keepsKeys: boolean;
  readonly replaces: boolean;
  /** How long the target may be silent. */
  readonly timeoutMs: number;
}

export class Migration implements TargetListener {
  readonly #server: Host;
  readonly #db: Database;
  readonly #plan: Plan;
  readonly #hold: Hold;
  #target: Target | undefined = undefined;
  #cancelDialing: (() => void) | undefined = undefined;
  /** What takes the next replies, in order. */
  readonly #awaited: Queue<() => void> = new Queue();
  #isOver: boolean = false;
  readonly #moved: Slice[] = [];
  #failure: CommandError | undefined = undefined;

  /** `onEnd` gets the connection, if that is fit for another use. */
  constructor(context: Context, plan: Plan, idle: Target | undefined, onEnd: (target: Target | undefined) => void) {
    this.#server = context.server;
    this.#db = context.db;
    this.#plan = plan;
    this.#hold = new Hold(context, plan.timeoutMs, (context) => this.#answer(context), () => onEnd(this.#letGo()));
    if (idle !== undefined) this.#begin(idle);
    else {
      this.#cancelDialing = dial(this.#server, plan.address, 0, (outcome) => {
        if (outcome instanceof Error) this.hearClose();
        else this.#begin(new Target(outcome));
      });
    }
  }

  hear(line: string): void {
    const onSuccess = this.#awaited.shift();
    const complaint = line.startsWith("-") ? line.slice(1) : "it does not speak Redis's protocol";
    if (line.startsWith("+")) onSuccess();
    else this.#failure ??= err(`Target instance replied with error: ${complaint}`);
    if (this.#awaited.length > 0) this.#hold.timeOutIn(this.#plan.timeoutMs);
    else this.#finish();
  }

  hearClose(): void {
    this.#finish();
  }

  /** Deferred, since the request that began this may still be running. */
  #finish(): void {
    if (this.#target !== undefined) this.#target.listener = undefined;
    this.#server.calls.defer(() => this.#isOver || this.#hold.release());
  }

  #begin(target: Target): void {
    const { login, targetDb } = this.#plan;
    this.#target = target;
    target.listener = this;
    if (login.length > 0) this.#ask((reply) => reply.data([...login]), () => {});
    // The keys wait for these replies, or a refused SELECT would put them in another database.
    this.#ask((reply) => reply.data(["SELECT", String(targetDb)]), () => this.#failure ?? this.#sendKeys());
  }

  #sendKeys(): void {
    const db = this.#db;
    const { keyIndexes, replaces } = this.#plan;
    for (const key of keyIndexes.map((index) => this.#hold.request.args.at(index))) {
      const entry = db.peek(key);
      if (entry === MISSING) continue;
      const deadline = db.deadlineOf(entry);
      const timeLeft = deadline === NEVER ? 0 : addInt64(deadline, -db.now) || 1;
      const writeRestore = (reply: Reply): void => {
        reply.array(replaces ? 5 : 4);
        reply.text("RESTORE");
        reply.bulk(key);
        reply.text(String(timeLeft));
        withPayload(this.#server, db, entry, (payload) => reply.bulk(payload));
        if (replaces) reply.text("REPLACE");
      };
      this.#ask(writeRestore, () => this.#moved.push(key));
    }
  }

  #ask(write: (reply: Reply) => void, onSuccess: () => void): void {
    this.#awaited.push(onSuccess);
    this.#server.clients.push(this.#target!.session, write);
  }

  #answer({ db, reply, server }: Context): void {
    const deleted = this.#plan.keepsKeys ? [] : this.#moved.filter((key) => db.delete(key));
    for (const key of deleted) db.notify("g", "del", key);
    if (deleted.length > 0) server.journal?.recordInstead(db.id, ["DEL", ...deleted]);
    const unheard = this.#target === undefined ? CANNOT_CONNECT : this.#awaited.length > 0 ? CANNOT_READ : undefined;
    const failure = this.#failure ?? unheard;
    if (failure === undefined) reply.ok();
    else reply.error(failure.message);
  }

  #letGo(): Target | undefined {
    const target = this.#target;
    this.#isOver = true;
    this.#cancelDialing?.();
    if (target === undefined) return undefined;
    target.listener = undefined;
    if (this.#awaited.length === 0 && !target.session.isClosed) return target;
    target.close();
  }
}

// INCREX: a counter with bounds and an expiry, as a rate limiter needs.
import { command } from "../../core/api/command.ts";
import type { Context, Definition } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { keyword, type TimeFormat } from "../../core/api/parse.ts";
import { deadlineFrom, timeFormatNamed } from "../../core/api/set-options.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { type Deadline, NEVER } from "../../core/store/deadlines.ts";
import { MISSING } from "../../core/store/entries.ts";
import { STRING } from "../../core/store/types.ts";
import { type Arithmetic, DECIMALS, INTEGERS } from "./arithmetic.ts";
import { put, remove } from "./store.ts";

/** Each option may be given once. */
class Options {
  increment: Slice | undefined = undefined;
  isDecimal: boolean = false;
  lowest: Slice | undefined = undefined;
  highest: Slice | undefined = undefined;
  saturates: boolean = false;
  /** Redis reads the time last, after the bounds. */
  expiry: [time: Slice, format: TimeFormat] | undefined = undefined;
  /** Undefined leaves the key's deadline unchanged. */
  deadline: Deadline | undefined = undefined;
  keepsAnyDeadline: boolean = false;

  constructor({ args }: Context) {
    for (let i = 2; i < args.count; i++) {
      const option = keyword(args.at(i));
      const format = timeFormatNamed(args.at(i));
      const hasExpiry = this.expiry !== undefined || this.deadline === NEVER;
      if (option === "saturate" && !this.saturates) this.saturates = true;
      else if (option === "enx" && !this.keepsAnyDeadline) this.keepsAnyDeadline = true;
      else if (option === "persist" && !hasExpiry) this.deadline = NEVER;
      else if (++i === args.count) throw SYNTAX_ERROR;
      else if (format !== undefined && !hasExpiry) this.expiry = [args.at(i), format];
      else if (option === "lbound" && this.lowest === undefined) this.lowest = args.at(i);
      else if (option === "ubound" && this.highest === undefined) this.highest = args.at(i);
      else if ((option === "byint" || option === "byfloat") && this.increment === undefined) {
        this.increment = args.at(i);
        this.isDecimal = option === "byfloat";
        (this.isDecimal ? DECIMALS : INTEGERS).parse(this.increment, "Increment");
      } else throw SYNTAX_ERROR;
      if (this.keepsAnyDeadline && this.deadline === NEVER) throw SYNTAX_ERROR;
    }
  }
}

function increment<Value>(context: Context, options: Options, numbers: Arithmetic<Value>): void {
  const { args, db, reply, server } = context;
  const step = numbers.parse(options.increment ?? server.scratch.integer(1), "Increment");
  const lowest = options.lowest === undefined ? numbers.lowest : numbers.parse(options.lowest, "LBOUND");
  const highest = options.highest === undefined ? numbers.highest : numbers.parse(options.highest, "UBOUND");
  if (numbers.isLess(highest, lowest)) throw err("LBOUND can't be greater than UBOUND");
  if (options.expiry !== undefined) options.deadline = deadlineFrom(context, ...options.expiry);
  if (options.keepsAnyDeadline && options.deadline === undefined) throw err("ENX flag requires an expiration");

  const entry = db.find(args.at(1), STRING);
  const old = entry === MISSING ? numbers.zero : numbers.parse(db.valueOf(entry));
  const sum = numbers.add(old, step);
  const bound = numbers.isLess(sum, lowest) ? lowest : numbers.isLess(highest, sum) ? highest : undefined;
  const isRefused = bound !== undefined && !options.saturates;
  const value = isRefused ? old : bound ?? sum;
  const applied = numbers.add(value, numbers.negate(old));
  if (numbers.isLess(applied, numbers.lowest) || numbers.isLess(numbers.highest, applied)) throw numbers.overflow;
  reply.array(2);
  numbers.write(reply, value);
  numbers.write(reply, applied);
  if (!isRefused) write(context, options, db.deadlineOf(entry), numbers.format(value), numbers.event);
}

function write(context: Context, options: Options, oldDeadline: Deadline, digits: string, event: string): void {
  const { args, db, server } = context;
  const key = args.at(1);
  const deadline = options.keepsAnyDeadline && oldDeadline !== NEVER ? undefined : options.deadline;
  if (deadline !== undefined && deadline !== NEVER && deadline <= db.now && db.storage.expiredKeys !== "keep") {
    remove(context, key);
    return;
  }
  put(context, key, server.scratch.text(digits), deadline ?? oldDeadline);
  db.notify("$", event, key);
  if (deadline === undefined || (deadline === NEVER && oldDeadline === NEVER)) return;
  db.notify("g", deadline === NEVER ? "persist" : "expire", key);
}

export const increx: Definition = command({
  syntax: "INCREX key [BYINT integer|BYFLOAT number] [LBOUND lowest] [UBOUND highest] [SATURATE] " +
    "[EX seconds|PX ms|EXAT unix-seconds|PXAT unix-ms|PERSIST] [ENX]",
  summary: "Adds to a number, and returns it with what was added. Past a bound it changes nothing, " +
    "or with SATURATE stops there. With ENX a key that expires keeps its time.",
  arity: -2,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "access", "update")],
}, (context) => {
  const options = new Options(context);
  if (options.isDecimal) increment(context, options, DECIMALS);
  else increment(context, options, INTEGERS);
});

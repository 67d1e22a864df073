// The options of SET, which the commands like it share. One may be repeated, but not contradicted.
import type { Slice } from "../bytes/slice.ts";
import type { Arguments } from "../resp/arguments.ts";
import { type Deadline, NEVER } from "../store/deadlines.ts";
import type { Context } from "./contract.ts";
import { SYNTAX_ERROR } from "./errors.ts";
import {
  int64,
  invalidExpireTime,
  MILLISECONDS,
  SECONDS,
  type TimeFormat,
  toDeadline,
  UNIX_MILLISECONDS,
  UNIX_SECONDS,
} from "./parse.ts";

export class SetOptions {
  onlyIf: "absent" | "present" | undefined = undefined;
  get: boolean = false;
  expiry: TimeFormat | "keepttl" | "persist" | undefined = undefined;
  time: Slice | undefined = undefined;

  clear(): this {
    this.onlyIf = this.expiry = this.time = undefined;
    this.get = false;
    return this;
  }

  /** Takes options from `i` on, and returns the index of the first word that is none. */
  read(args: Arguments, i: number, of: "set" | "getex"): number {
    for (; i < args.count; i++) {
      const option = args.at(i);
      const format = timeFormatNamed(option);
      if (format !== undefined && i + 1 < args.count) {
        this.expiry = agreeing(this.expiry, format);
        this.time = args.at(++i);
      } else if (of === "getex" && option.is("persist")) this.expiry = agreeing(this.expiry, "persist");
      else if (of === "getex") break;
      else if (option.is("nx")) this.onlyIf = agreeing(this.onlyIf, "absent");
      else if (option.is("xx")) this.onlyIf = agreeing(this.onlyIf, "present");
      else if (option.is("keepttl")) this.expiry = agreeing(this.expiry, "keepttl");
      else if (option.is("get")) this.get = true;
      else break;
    }
    return i;
  }

  deadline(context: Context): Deadline {
    return typeof this.expiry === "object" ? deadlineFrom(context, this.time!, this.expiry) : NEVER;
  }
}

export function agreeing<Choice>(earlier: Choice | undefined, choice: Choice): Choice {
  if (earlier !== undefined && earlier !== choice) throw SYNTAX_ERROR;
  return choice;
}

export function timeFormatNamed(option: Slice): TimeFormat | undefined {
  if (option.is("ex")) return SECONDS;
  if (option.is("px")) return MILLISECONDS;
  if (option.is("exat")) return UNIX_SECONDS;
  return option.is("pxat") ? UNIX_MILLISECONDS : undefined;
}

export function deadlineFrom(context: Context, text: Slice, format: TimeFormat): Deadline {
  const time = int64(text);
  if (time <= 0) throw invalidExpireTime(context);
  return toDeadline(context, time, format);
}

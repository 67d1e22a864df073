// Checks what a test passes to its server's controls. Each error names the argument.
// Nothing here uses `instanceof`: under Jest a test has its own Date and Uint8Array.
import { resolve } from "node:path";
import { inspect, types } from "node:util";
import { type Fault, MAX_ADVANCE_MS, type ResetOptions } from "../features/controls/terms.ts";

/** The end of the year 9999. */
const MAX_UNIX_MS = 253_402_300_799_999;
/** As for `setTimeout`. */
const MAX_DELAY_MS = 2 ** 31 - 1;

type Rule = readonly [expected: string, isValid: (value: unknown) => boolean];

const BOOLEAN: Rule = ["true or false", (value) => typeof value === "boolean"];

const COUNT: Rule = ["a whole number from 1 up", (value) => isWholeNumber(value, 1, Number.MAX_SAFE_INTEGER)];

const isString = (value: unknown): boolean => typeof value === "string";

const FAULT_RULES: Readonly<Record<keyof Fault, Rule>> = {
  command: ["a command's name, or several", (value) => [value].flat().length > 0 && [value].flat().every(isString)],
  category: ["an ACL category", isString],
  key: ["a pattern", isString],
  channel: ["a pattern", isString],
  client: ["a pattern for its name, or its id", (value) => isString(value) || COUNT[1](value)],
  nth: COUNT,
  times: COUNT,
  error: ["one line of text", (value) => typeof value === "string" && /^[^\r\n]+$/.test(value)],
  delayMs: ["whole milliseconds", (value) => isWholeNumber(value, 0, MAX_DELAY_MS)],
  disconnect: ['"before" or "after"', (value) => value === "before" || value === "after"],
};

export function kindOf(value: unknown): string {
  if (typeof value === "number") return Number.isInteger(value) ? "integer" : "fraction";
  if (Array.isArray(value)) return "array";
  return value === null ? "null" : typeof value;
}

export function checkObject(method: string, name: string, value: unknown): void {
  // JSON would make an empty object of a Map or a Set.
  if (kindOf(value) === "object" && !types.isMap(value) && !types.isSet(value)) return;
  throw new TypeError(`${method}: ${name} must be an object, not ${show(value)}`);
}

/** The server checks the settings, and this only what would not reach it as JSON. */
export function checkSettings(settings: object): void {
  checkObject("startServer", "settings", settings);
  for (const [name, value] of Object.entries(settings)) {
    if (/^(bigint|function|symbol)$/.test(typeof value) || types.isMap(value) || types.isSet(value)) {
      throw new TypeError(
        `startServer: ${name} cannot be a ${typeof value === "object" ? "Map or Set" : typeof value}`,
      );
    }
  }
  const users: unknown = Reflect.get(settings, "users");
  if (kindOf(users) === "object" && Object.values(users!).some((rules) => typeof rules !== "string")) {
    throw new TypeError("startServer: users must hold each user's rules as one string");
  }
}

/** The child starts in a folder of its own, so it cannot tell where a relative path leads. */
export function withAbsolutePaths(
  settings: { dir?: string | undefined; loadmodule?: readonly string[] | undefined },
): object {
  const { dir, loadmodule } = settings;
  if (dir !== undefined && typeof dir !== "string") throw new TypeError("dir: expected a string");
  if (
    loadmodule !== undefined && !(Array.isArray(loadmodule) && loadmodule.every((path) => typeof path === "string"))
  ) {
    throw new TypeError("loadmodule: expected an array of paths");
  }
  return {
    ...settings,
    dir: dir && resolve(dir),
    ...loadmodule && { loadmodule: loadmodule.map((path) => resolve(path)) },
  };
}

export function checkAdvance(milliseconds: unknown): void {
  if (isWholeNumber(milliseconds, 0, MAX_ADVANCE_MS)) return;
  throw new RangeError(`advanceClock takes whole milliseconds, from 0 to a century, not ${show(milliseconds)}`);
}

export function toUnixMs(date: unknown): number {
  const unixMs = types.isDate(date) ? date.getTime() : date;
  if (isWholeNumber(unixMs, 1, MAX_UNIX_MS)) return unixMs;
  throw new RangeError(`setClock: date must be a Date or Unix milliseconds, after 1970 began, not ${show(date)}`);
}

/** Reads an object of options that may hold this one switch. */
export function switchIn(method: string, options: object, name: string, byDefault: boolean = false): boolean {
  checkFields(method, "options", options, { [name]: BOOLEAN });
  return Reflect.get(options, name) ?? byDefault;
}

/** `beforeEach(server.reset)` passes the runner's context, which is a function or of some class, and holds no options. */
export function resetOptionsIn(options: ResetOptions): ResetOptions {
  const prototype = kindOf(options) === "object" ? Object.getPrototypeOf(options) : undefined;
  if (typeof options === "function" || (prototype && Object.getPrototypeOf(prototype) !== null)) return {};
  if (kindOf(options) !== "object") return {}; // as from `.then(server.reset)`
  checkFields("reset", "options", options, { keepScripts: BOOLEAN, keepSettings: BOOLEAN });
  return options;
}

export function databaseIn(method: string, options: { readonly db?: number | undefined }): number {
  checkFields(method, "options", options, { db: ["a database's number", (value) => isWholeNumber(value, 0, 2 ** 31)] });
  return options.db ?? 0;
}

export function checkWords(words: readonly unknown[]): void {
  const isWord = (word: unknown): boolean => /^(string|number|bigint)$/.test(typeof word) || types.isUint8Array(word);
  if (words.length > 0 && words.every(isWord)) return;
  throw new TypeError(`call takes a command's words as strings, numbers or bytes, not ${show(words)}`);
}

export function checkSnapshot(snapshot: unknown): void {
  if (types.isUint8Array(snapshot)) return;
  throw new TypeError(`restore: snapshot must be the bytes that snapshot() resolved with, not ${show(snapshot)}`);
}

export function checkFault(fault: Fault): void {
  checkFields("inject", "fault", fault, FAULT_RULES);
  const { error, delayMs, disconnect } = fault;
  if ((error ?? delayMs ?? disconnect) === undefined) {
    throw new TypeError("inject: a fault needs error, delayMs or disconnect");
  }
  if (error !== undefined && disconnect !== undefined) {
    throw new TypeError("inject: a fault cannot have both error and disconnect");
  }
}

function checkFields(method: string, name: string, object: object, rules: Readonly<Record<string, Rule>>): void {
  checkObject(method, name, object);
  for (const [field, value] of Object.entries(object)) {
    if (!Object.hasOwn(rules, field)) {
      throw new TypeError(`${method}: there is no option ${show(field)}; use ${Object.keys(rules).join(", ")}`);
    }
    const [expected, isValid] = rules[field]!;
    if (value === undefined || isValid(value)) continue;
    throw new TypeError(`${method}: ${field} must be ${expected}, not ${show(value)}`);
  }
}

function isWholeNumber(value: unknown, min: number, max: number): value is number {
  return typeof value === "number" && Number.isInteger(value) && value >= min && value <= max;
}

function show(value: unknown): string {
  return inspect(value, { depth: 0, maxArrayLength: 4, maxStringLength: 40, breakLength: Infinity });
}

// SORT: orders a list, set or sorted set, by its elements or by other keys whose names are made from them.
import { storeResult } from "../../common/commands/many-keys.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Family, Run } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { integer } from "../../core/api/parse.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import { parseDouble } from "../../core/bytes/double.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Database } from "../../core/store/database.ts";
import { MISSING } from "../../core/store/entries.ts";
import { STRING, WRONG_TYPE } from "../../core/store/types.ts";
import { HASH, HashHandle } from "../hashes/index.ts";
import { LIST, ListHandle } from "../lists/index.ts";
import { SET, SetHandle } from "../sets/index.ts";
import { SortedSetHandle, ZSET } from "../sorted-sets/index.ts";

/** Each element takes a few JS objects, and a runtime whose heap is full cannot go on. */
const MAX_ELEMENTS = 2 ** 23;
const SPACES = [0x09, 0x0a, 0x0b, 0x0c, 0x0d, 0x20];
const STAR = 0x2a;
const [MINUS, GREATER] = [0x2d, 0x3e];

function part({ memory, start }: Slice, from: number, to: number): Slice {
  return new Slice().point(memory, start + from, to - from);
}

/** A new slice of the same bytes, which is valid until those bytes change. */
function held(bytes: Slice): Slice {
  return part(bytes, 0, bytes.length);
}

/** Gives the value that a pattern names for an element, if there is one. */
type Lookup = (element: Slice) => Slice | undefined;

/** `#` is the element itself. Otherwise it replaces the first `*` in a key's name, which `->field` may follow. */
function lookupFor(pattern: Slice, db: Database, name: ByteBuffer): Lookup {
  if (pattern.is("#")) return (element) => element;
  const bytes = pattern.bytes();
  const star = bytes.indexOf(STAR);
  if (star === -1) return () => undefined;
  const arrow = bytes.findIndex((byte, at) => at > star && byte === MINUS && bytes[at + 1] === GREATER);
  const field = arrow === -1 || arrow + 2 === pattern.length ? undefined : part(pattern, arrow + 2, pattern.length);
  const [prefix, suffix] = [part(pattern, 0, star), part(pattern, star + 1, field ? arrow : pattern.length)];
  return (element) => {
    name.clear();
    for (const piece of [prefix, element, suffix]) name.append(piece);
    const entry = db.read(name.contents);
    if (entry === MISSING || db.typeOf(entry) !== (field ? HASH : STRING)) return undefined;
    const value = field ? new HashHandle().openEntry(db, name.contents, entry).get(field) : db.valueOf(entry);
    return value && held(value);
  };
}

class SortOptions {
  isAlphabetic: boolean = false;
  isDescending: boolean = false;
  keepsOrder: boolean = false;
  offset: number = 0;
  count: number = -1;
  by: Slice | undefined = undefined;
  readonly gets: Slice[] = [];
  destinationIndex: number | undefined = undefined;

  constructor({ args, client, server }: Context, mayStore: boolean) {
    const checkPermission = (option: string): void => {
      if (server.accounts.mayReadAnyKey(client, args)) return;
      throw err(`${option} option of SORT denied due to insufficient ACL permissions.`);
    };
    for (let i = 2; i < args.count; i++) {
      const option = args.at(i);
      const following = args.count - i - 1;
      if (option.is("asc") || option.is("desc")) this.isDescending = option.is("desc");
      else if (option.is("alpha")) this.isAlphabetic = true;
      else if (option.is("limit") && following >= 2) {
        this.offset = Math.max(integer(args.at(++i)), 0);
        this.count = integer(args.at(++i));
      } else if (following === 0) throw SYNTAX_ERROR;
      else if (option.is("store") && mayStore) this.destinationIndex = ++i;
      else if (option.is("get")) {
        checkPermission("GET");
        this.gets.push(args.at(++i));
      } else if (option.is("by")) {
        this.by = args.at(++i);
        if (this.by.bytes().includes(STAR)) checkPermission("BY");
        else this.keepsOrder = true;
      } else throw SYNTAX_ERROR;
    }
  }
}

function checkSize(count: number): void {
  if (count > MAX_ELEMENTS) throw err(`SORT takes and gives at most ${MAX_ELEMENTS} elements`);
}

type Sortable = ListHandle | SetHandle | SortedSetHandle;

function open(db: Database, key: Slice): Sortable {
  const entry = db.read(key);
  const type = entry === MISSING ? LIST : db.typeOf(entry);
  if (type !== LIST && type !== SET && type !== ZSET) throw WRONG_TYPE;
  return new (type === LIST ? ListHandle : type === SET ? SetHandle : SortedSetHandle)().open(db, key, "write");
}

/** The elements from `start` up to, and without, `end` in the collection's own order. */
function elementsOf(source: Sortable, start: number, end: number): Slice[] {
  checkSize(end - start);
  const elements: Slice[] = [];
  const add = (element: Slice): void => {
    elements.push(held(element));
  };
  if (start >= end) return elements;
  if (source instanceof ListHandle) {
    for (source.walk(start, end - start); elements.length < end - start;) add(source.next());
  } else if (source instanceof SortedSetHandle) source.forRange(start, end, false, add);
  else {
    let index = 0;
    source.forEach((place) => {
      if (index >= start) add(source.memberAt(place));
      return ++index < end;
    });
  }
  return elements;
}

/** As C's `strtod` has it: leading space is skipped, a NUL ends the text, and no text is zero. */
function numberOf(weight: Slice | undefined): number {
  if (weight === undefined || weight.length === 0 || weight.byteAt(0) === 0) return 0;
  let [start, end] = [0, 0];
  while (end < weight.length && weight.byteAt(end) !== 0) end++;
  while (start < end && SPACES.includes(weight.byteAt(start))) start++;
  const number = parseDouble(part(weight, start, end));
  if (Number.isNaN(number)) throw err("One or more scores can't be converted into double");
  return number;
}

/** Ties are settled by the elements, so that a replay gives the same order. */
function sorted(elements: readonly Slice[], weightOf: Lookup, isAlphabetic: boolean): Slice[] {
  const rows = elements.map((element) => {
    const weight = weightOf(element);
    // Alphabetically, what has no weight comes first.
    if (isAlphabetic) return { element, number: weight === undefined ? 0 : 1, text: weight };
    return { element, number: numberOf(weight), text: undefined };
  });
  rows.sort((a, b) => a.number - b.number || (b.text && a.text?.compare(b.text)) || a.element.compare(b.element));
  return rows.map(({ element }) => element);
}

/** The elements within LIMIT, in the order that is asked for. */
function chosen({ args, client, db }: Context, options: SortOptions, name: ByteBuffer): Slice[] {
  const { by, count, isDescending, keepsOrder } = options;
  const source = open(db, args.at(1));
  const { size } = source;
  const first = Math.min(options.offset, size);
  const length = count < 0 ? size - first : Math.min(count, size - first);
  const start = isDescending ? size - first - length : first;
  const itself: Lookup = (element) => element;
  const inOrderOf = (weightOf: Lookup, isAlphabetic: boolean): Slice[] =>
    sorted(elementsOf(source, 0, size), weightOf, isAlphabetic).slice(start, start + length);
  // A set's own order is not the same on every server, so it must not reach stored data.
  const needsOrder = source instanceof SetHandle && (options.destinationIndex !== undefined || client.isAtomic);
  let elements: Slice[];
  if (!keepsOrder) elements = inOrderOf(by ? lookupFor(by, db, name) : itself, options.isAlphabetic);
  else elements = needsOrder ? inOrderOf(itself, true) : elementsOf(source, start, start + length);
  return isDescending ? elements.reverse() : elements;
}

function resultOf(context: Context, options: SortOptions, name: ByteBuffer): (Slice | undefined)[] {
  const { db } = context;
  const elements = chosen(context, options, name);
  if (options.gets.length === 0) return elements;
  checkSize(elements.length * options.gets.length);
  const lookups = options.gets.map((pattern) => lookupFor(pattern, db, name));
  return elements.flatMap((element) => lookups.map((lookup) => lookup(element)));
}

function sort(mayStore: boolean): Run {
  return (context) => {
    const { args, reply, server } = context;
    const options = new SortOptions(context, mayStore);
    const name = new ByteBuffer(server.buffers);
    let values: (Slice | undefined)[];
    try {
      values = resultOf(context, options, name);
    } finally {
      name.free();
    }
    if (options.destinationIndex !== undefined) return store(context, args.at(options.destinationIndex), values);
    reply.array(values.length);
    for (const value of values) {
      if (value === undefined) reply.null();
      else reply.bulk(value);
    }
  };
}

function store(context: Context, destination: Slice, values: readonly (Slice | undefined)[]): void {
  storeResult(context, "l", "sortstore", (stage, key) => {
    const list = new ListHandle().open(stage, key, "write");
    for (const value of values) list.push("right", value ?? new Slice());
    return list;
  }, destination);
  // Redis orders equal weights, and reads odd numbers, in its own way, so a replica gets the result.
  context.server.journal?.recordKeys(context.db, [destination]);
}

/** The last STORE counts. */
function findDestination(args: Arguments): number[] {
  let found: number[] = [];
  for (let i = 2; i + 1 < args.count; i++) {
    if (args.at(i).is("store")) found = [++i];
    else if (args.at(i).is("limit")) i += 2;
    else if (args.at(i).is("get") || args.at(i).is("by")) i++;
  }
  return found;
}

const OPTIONS = "[BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA]";

const sortReadOnly = command({
  syntax: `SORT_RO key ${OPTIONS}`,
  summary: "SORT without STORE.",
  arity: -2,
  flags: ["readonly", "movablekeys"],
  categories: ["set", "sortedset", "list", "dangerous"],
  keys: [keyAt(1, "RO", "access")],
}, sort(false));

const sortAndStore = command({
  ...sortReadOnly,
  syntax: `SORT key ${OPTIONS} [STORE destination]`,
  summary:
    "Sorts a list, set or sorted set, as numbers or as bytes. A pattern names a key or a field for each element.",
  flags: ["write", "denyoom", "movablekeys"],
  keySearch: { word: "STORE", extent: "first", use: ["OW", "update"], find: findDestination },
}, sort(true));

export const sortCommands: Family = {
  title: "Sorting",
  group: "generic",
  commands: [sortAndStore, sortReadOnly],
};

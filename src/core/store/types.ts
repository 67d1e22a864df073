// The types of value, and what the store tells those who watch it. It knows no more of either than this.
import type { Block } from "../bytes/heap.ts";
import type { Slice } from "../bytes/slice.ts";
import type { Chore } from "./chores.ts";

/** What an entry holds, in five bits. Each type but the string is a feature's, which chooses its number. */
export type ValueType = number;
export const STRING = 0;
export const MAX_TYPE = 31;

/** Thrown by a lookup that finds another type than it asked for. */
export const WRONG_TYPE: unique symbol = Symbol("WRONGTYPE");

/** Tells a check of the store that the caller owns this block. */
export type Claim = (block: Block) => void;

/** A value that has outgrown its entry. It lives in blocks of its own, and the entry holds only its number. */
export interface LargeValue {
  /** Its number of elements. */
  readonly size: number;
  /** What OBJECT ENCODING calls it. */
  readonly encoding: string;
  /** The size of all its blocks, and of the objects that grow in number with it. */
  readonly bytes: number;
  /** It may take long to save or to measure, whatever its size. */
  readonly isIntricate?: boolean;
  /** Brings the first `count` of these members into the CPU's cache. */
  prefetch?(members: readonly Slice[], count: number): void;
  /** Hears under which key it is stored from now on. */
  placedAt?(key: Slice): void;
  /** If memory runs out on the way, what was copied is freed. */
  clone(): LargeValue;
  /** Passes each of its blocks through `Heap.relocate`. The value may change between steps, but is not freed. */
  compact(): Chore;
  /** Throws if its structure is damaged, and claims each of its blocks. */
  verify(claim: Claim): void;
  /** Frees all its blocks, and yields after every few hundred. */
  free(): Chore;
}

/** Lists some values that lie in their entries. Each of those holds its place in the list, its ticket. */
export interface Register {
  /** -1 for an entry that is not listed. */
  ticketOf(entry: Block): number;
  /** The value now lies in this entry. With none, it is gone. */
  follow(ticket: number, entry: Block): void;
  /** For an entry of any type that has just been copied, ticket and all. */
  enrolCopy(entry: Block): void;
}

/** Hears of changes just before they happen. It must change no key itself. Databases are given by their ids. */
export interface KeyObserver {
  /** `isDrop` says that it has expired or is evicted, which is not the doing of the running command. */
  keyWillChange(db: number, key: Slice, isDrop: boolean): void;
  /** See `Database.willChangeQuietly`. */
  keyWillChangeQuietly?(db: number, key: Slice): void;
  /** The database is about to be emptied, or to trade contents with `other`. */
  databaseWillChange(db: number, other: number | undefined): void;
}

/** The letter of an event in `notify-keyspace-events`. The store's are generic, expired, evicted, missed and new. */
export type EventClass = string;

/** Hears what has happened to a key, under Redis's name for it. */
export type KeyEventListener = (db: number, eventClass: EventClass, event: string, key: Slice) => void;

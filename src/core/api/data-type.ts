// A type of value: its names, and how it is saved in the RDB format and loaded from it.
import type { Int64 } from "../bytes/int64.ts";
import { Slice } from "../bytes/slice.ts";
import type { Chore } from "../store/chores.ts";
import type { Database } from "../store/database.ts";
import { NEVER } from "../store/deadlines.ts";
import type { Entry } from "../store/entries.ts";
import type { Storage } from "../store/storage.ts";
import { type LargeValue, MAX_TYPE, STRING, type ValueType } from "../store/types.ts";

export interface ValueOutput {
  /** In RDB's encoding of a length. */
  number(value: Int64): void;
  string(bytes: Slice): void;
  /** With no length before them. */
  raw(bytes: Slice): void;
}

/** A read throws if the bytes are damaged or end too early. A slice is valid until the next read. */
export interface ValueInput {
  /** Inexact above 2^53, which no real count reaches. */
  length(): number;
  number(): Int64;
  string(): Slice;
  raw(length: number): Slice;
}

/** A type byte, and the RDB version that brought it. */
export interface RdbForm {
  readonly code: number;
  readonly version: number;
}

/** Strings, numbers, so many raw bytes, and lists. A list is a count, and then so many times its parts. */
export type RdbShape = readonly ("string" | "number" | number | RdbShape)[];

export interface DataType {
  /** What an entry holds: 1 to 31, and different for each type. 0 is the string's. */
  readonly id: ValueType;
  /** As TYPE answers. */
  readonly name: string;
  /** Its type bytes in an RDB file. The first is the one that `save` writes. */
  readonly rdbCodes: readonly number[];
  /** For a type that Redis has from a module: its name there. All of those share one type byte. */
  readonly moduleName?: string;
  /** How each of its forms that can be long goes on after the key. A replica tells from it when all has arrived. */
  readonly rdbShapes?: Readonly<Record<number, RdbShape>>;
  /** What `save` writes for a value that the first of those cannot hold. */
  laterFormOf?(db: Database, entry: Entry): RdbForm | undefined;
  /** What OBJECT ENCODING calls a value that lies in its entry. Default: `listpack`. */
  packedEncodingOf?(bytes: Slice): string;
  save(db: Database, entry: Entry, output: ValueOutput): void;
  /**
   * Writes what `save` would have written at this call, in the steps of the chore, while the value goes on changing.
   * `output` is this value's alone until the chore ends, so a change may write to it too. The value is not freed
   * meanwhile, and the chore is run to its end.
   */
  saveInSlices?(value: LargeValue, output: ValueOutput, storage: Storage): Chore;
  /**
   * Fills a key that does not exist. An empty collection may leave it so, and a failure may leave a part. `code` is the
   * type byte, or for a module's type the version of its form.
   */
  load(code: number, input: ValueInput, db: Database, key: Slice): void;
}

/** Not the database's: a key may be saved in the middle of a command that is using that one. */
const savedValue = new Slice();

const stringType: DataType = {
  id: STRING,
  name: "string",
  rdbCodes: [0],
  packedEncodingOf: () => "embstr",
  save: (db, entry, output) => output.string(db.valueOf(entry, savedValue)),
  load: (_code, input, db, key) => db.set(key, input.string(), NEVER),
};

/** The types of one server. */
export class DataTypes {
  readonly #byId: DataType[] = [stringType];
  /** By type byte, or by module name. */
  readonly #byRdbCode: Map<number | string, DataType> = new Map([[0, stringType]]);

  /** Throws if two of them clash. */
  constructor(types: readonly DataType[]) {
    for (const type of types) {
      const { id, moduleName, name } = type;
      const rdbCodes = moduleName === undefined ? type.rdbCodes : [moduleName];
      if (!Number.isInteger(id) || id < 0 || id > MAX_TYPE) {
        throw new Error(`The type ${name} needs an id of 1 to ${MAX_TYPE}`);
      }
      const rival = this.#byId[id] ?? rdbCodes.map((code) => this.#byRdbCode.get(code)).find(Boolean);
      if (rival !== undefined) throw new Error(`The types ${rival.name} and ${name} share an id or an RDB code`);
      this.#byId[id] = type;
      for (const code of rdbCodes) this.#byRdbCode.set(code, type);
    }
  }

  of(db: Database, entry: Entry): DataType {
    return this.#byId[db.typeOf(entry)]!;
  }

  withRdbCode(code: number | string): DataType | undefined {
    return this.#byRdbCode.get(code);
  }
}

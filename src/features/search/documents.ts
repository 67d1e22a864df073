// The documents of one index. Each has a record of its values, and is filed under each value in a sorted set:
//
//   k<key>      its id                     f<field>  `term \0 id`, or `position \0 id` scored by a number or a latitude
//   d<id>       its record, as JSON        all       `\0 id`, scored by the id
//   v<field>:<slot>  its id                due       `\0 id`, scored by when its key or a field expires
import { Buffer } from "node:buffer";
import process from "node:process";
import { VectorIndex } from "../../common/vectors/vector-index.ts";
import type { Storage } from "../../core/store/storage.ts";
import type { Definition, Field } from "./definition.ts";
import { type Bound, type Run, Shelf } from "./shelf.ts";
import type { Source } from "./source.ts";
import { markedStemOf } from "./text.ts";
import { BREAK, placeIn, valuesOf, vectorOf } from "./values.ts";
import { toNumber } from "./words.ts";

export interface DocumentRecord {
  readonly key: string;
  /** In terms. */
  readonly length: number;
  readonly score: number;
  /** By field. A vector has its slot and its digest. */
  readonly values: readonly (readonly string[] | null)[];
}

export const LOWEST: Bound = { value: -Infinity, isOpen: false };
export const HIGHEST: Bound = { value: Infinity, isOpen: false };

export class Documents {
  count: number = 0;
  totalLength: number = 0;
  lastId: number = 0;
  readonly shelf: Shelf;
  /** By field. */
  readonly vectors: readonly (VectorIndex | undefined)[];
  readonly #definition: Definition;

  constructor(storage: Storage, definition: Definition) {
    this.#definition = definition;
    this.shelf = new Shelf(storage);
    this.vectors = definition.fields.map(({ vector }) =>
      vector && new VectorIndex(storage, { ...vector, graph: vector.algorithm === "HNSW" ? vector : undefined })
    );
  }

  get all(): Run {
    return this.shelf.between("all", LOWEST, HIGHEST);
  }

  /** Those that may have changed only because time has passed. */
  dueBefore(now: number): Run {
    return this.shelf.between("due", LOWEST, { value: now, isOpen: true });
  }

  forEachId(run: Run, visit: (id: number) => void): void {
    this.shelf.forEach(run, (member) => visit(Number(member.slice(member.lastIndexOf("\0") + 1))));
  }

  recordOf(id: number): DocumentRecord {
    return JSON.parse(this.shelf.get(`d${id}`)!);
  }

  idAtSlot(field: number, slot: number): number {
    return Number(this.shelf.get(`v${field}:${slot}`));
  }

  /** Files the key that `source` has open. Throws `CommandError`, having changed nothing, if a value does not fit. */
  put(key: string, source: Source): void {
    const { shelf } = this;
    const definition = this.#definition;
    const { fields, scoreField } = definition;
    const read = fields.map((field) => (field.vector ? vectorOf : valuesOf)(source, field, definition));
    const ownScore = scoreField === undefined ? NaN : toNumber(source.shownAt(scoreField) ?? "");
    const known = shelf.get(`k${key}`);
    const id = known === undefined ? ++this.lastId : Number(known);
    const old = known === undefined ? undefined : this.recordOf(id);
    const values = read.map((value, field) => this.#refile(id, field, old?.values[field] ?? null, value));
    const length = values.reduce(
      (sum, terms, field) => fields[field]!.type === "TEXT" ? sum + (terms?.length ?? 0) : sum,
      0,
    );
    const record: DocumentRecord = {
      key,
      length,
      score: Number.isFinite(ownScore) ? ownScore : definition.score,
      values,
    };
    shelf.set(`d${id}`, JSON.stringify(record));
    if (source.deadline === Infinity) shelf.remove("due", `\0${id}`);
    else shelf.add("due", `\0${id}`, source.deadline);
    this.totalLength += length - (old?.length ?? 0);
    if (old !== undefined) return;
    shelf.set(`k${key}`, String(id));
    shelf.add("all", `\0${id}`, id);
    this.count++;
  }

  remove(key: string): void {
    const { shelf } = this;
    const id = Number(shelf.get(`k${key}`));
    if (Number.isNaN(id)) return;
    const { length, values } = this.recordOf(id);
    values.forEach((old, field) => this.#refile(id, field, old, null));
    for (const set of ["all", "due"]) shelf.remove(set, `\0${id}`);
    for (const name of [`k${key}`, `d${id}`]) shelf.set(name, undefined);
    this.totalLength -= length;
    this.count--;
  }

  free(): void {
    this.shelf.free();
    for (const vectors of this.vectors) vectors?.free();
  }

  /** Returns what the record keeps of the value. */
  #refile(
    id: number,
    at: number,
    old: readonly string[] | null,
    value: string[] | Float32Array | null,
  ): readonly string[] | null {
    const field = this.#definition.fields[at]!;
    if (field.vector !== undefined) return this.#refileVector(id, at, old, value as Float32Array | null);
    const [before, after] = [postingsOf(field, old), postingsOf(field, value as string[] | null)];
    for (const term of before.keys()) if (!after.has(term)) this.shelf.remove(`f${at}`, `${term}\0${id}`);
    for (const [term, score] of after) {
      if (before.get(term) !== score) this.shelf.add(`f${at}`, `${term}\0${id}`, score);
    }
    return value as string[] | null;
  }

  #refileVector(
    id: number,
    at: number,
    old: readonly string[] | null,
    vector: Float32Array | null,
  ): readonly string[] | null {
    const vectors = this.vectors[at]!;
    const digest = vector && process.getBuiltinModule("node:crypto").hash("sha1", Buffer.from(vector.buffer), "base64");
    if (old !== null && old[1] === digest) return old;
    if (old !== null) {
      vectors.remove(Number(old[0]));
      this.shelf.set(`v${at}:${old[0]}`, undefined);
    }
    if (vector === null) return null;
    const slot = vectors.add(vector);
    this.shelf.set(`v${at}:${slot}`, String(id));
    return [String(slot), digest!];
  }
}

/** What a field's values are filed under, each with its score. */
function postingsOf({ isIndexed, isStemmed, type }: Field, values: readonly string[] | null): Map<string, number> {
  const postings = new Map<string, number>();
  if (!isIndexed) return postings;
  values?.forEach((value, position) => {
    if (type === "NUMERIC") postings.set(String(position), Number(value));
    else if (type === "GEO") postings.set(String(position), placeIn(value)![1]);
    else if ((type === "TAG" || value !== BREAK) && !postings.has(value)) {
      postings.set(value, 0);
      if (isStemmed) postings.set(markedStemOf(value), 0);
    }
  });
  return postings;
}

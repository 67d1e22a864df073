// The rows that pass through the steps of FT.AGGREGATE. Until GROUPBY, each stands for a document.
import { err } from "../../../core/api/errors.ts";
import type { Finder, Hit } from "../finder.ts";
import { quoted } from "../words.ts";
import type { Scope } from "./expression.ts";
import { type Row, toNumber, type Value } from "./values.ts";

const KEY_PROPERTY = "__key";

export class Table implements Scope {
  rows: Row[] = [];
  /** How many rows there were before any was cut off by LIMIT or MAX. */
  total: number;
  readonly #finder: Finder;
  #hits: Map<Row, Hit> | undefined = new Map();
  #properties = new Set<string>();

  constructor(finder: Finder) {
    this.#finder = finder;
    for (const hit of finder.find()) {
      finder.checkTime();
      const row: Row = new Map(hit.distances);
      for (const name of row.keys()) this.#properties.add(name);
      this.#hits!.set(row, hit);
      this.rows.push(row);
    }
    this.total = this.rows.length;
  }

  checkTime(): void {
    this.#finder.checkTime();
  }

  parameter(name: string): string {
    const value = this.#finder.params.get(name);
    if (value === undefined) throw err(`No such parameter ${quoted(name)}`);
    return value;
  }

  need(property: string): void {
    if (this.#properties.has(property)) return;
    if (this.#hits === undefined) throw err(`Property ${quoted(property)} not loaded nor in pipeline`);
    const isInSchema = this.#finder.index.definition.fields.some(({ name }) => name === property);
    // With no rows, a name that a document or a vector query would have brought cannot be told from a wrong one.
    if (!isInSchema && property !== KEY_PROPERTY && this.rows.length > 0) {
      throw err(`Property ${quoted(property)} not loaded nor in schema`);
    }
    this.load(property, property);
  }

  /** Sets a property in every row. Undefined leaves the row without it. */
  fill(property: string, valueOf: (row: Row) => Value | undefined): void {
    for (const row of this.rows) {
      this.checkTime();
      const value = valueOf(row);
      if (value !== undefined) row.set(property, value);
    }
    this.#properties.add(property);
  }

  load(source: string, property: string): void {
    const isNumeric = this.#isNumeric(source);
    const hits = this.#requireHits();
    this.fill(property, (row) => {
      const hit = hits.get(row)!;
      if (source === KEY_PROPERTY) return hit.key;
      return hit.distances?.get(source) ?? typed(this.#finder.valueOf(hit, source), isNumeric);
    });
  }

  loadAll(): void {
    const hits = this.#requireHits();
    for (const row of this.rows) {
      this.checkTime();
      for (const [name, text] of this.#finder.contentOf(hits.get(row)!)) {
        row.set(name, typed(text, this.#isNumeric(name))!);
        this.#properties.add(name);
      }
    }
  }

  addScores(): void {
    const hits = this.#requireHits();
    this.fill("__score", (row) => hits.get(row)!.score);
  }

  replaceByGroups(groups: Row[], properties: readonly string[]): void {
    this.rows = groups;
    this.total = groups.length;
    this.#hits = undefined;
    this.#properties = new Set(properties);
  }

  #requireHits(): Map<Row, Hit> {
    if (this.#hits === undefined) throw err("LOAD cannot come after GROUPBY");
    return this.#hits;
  }

  #isNumeric(source: string): boolean {
    const { fields } = this.#finder.index.definition;
    return fields.some(({ name, path, type }) => type === "NUMERIC" && (name === source || path === source));
  }
}

function typed(text: string | undefined, isNumeric: boolean): Value | undefined {
  const number = isNumeric && text !== undefined ? toNumber(text) : NaN;
  return Number.isNaN(number) ? text : number;
}

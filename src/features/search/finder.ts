// Runs one query, for FT.SEARCH or FT.AGGREGATE, and reads what it has found. All text is in byte strings.
import type { Context } from "../../core/api/contract.ts";
import { quote } from "../../core/api/parse.ts";
import { indexNamed } from "./access.ts";
import type { DocumentRecord } from "./documents.ts";
import { Indexes } from "./indexes.ts";
import { parseQuery } from "./query/parser.ts";
import { Planner } from "./query/plan.ts";
import { ALL, type Node, type Query } from "./query/tree.ts";
import type { SearchIndex } from "./search-index.ts";
import { SEARCH_SETTINGS } from "./settings.ts";
import { failure, notBuilt, type Words } from "./words.ts";

/** Up to so many documents that pass a filter are each measured, which is exact. */
const MAX_MEASURED = 4096;
const CHECKS_PER_READING = 64;

export interface Hit {
  readonly key: string;
  readonly score: number;
  readonly distances: Map<string, number> | undefined;
}

interface Match extends Hit {
  readonly record: DocumentRecord;
}

export class Finder {
  readonly index: SearchIndex;
  readonly params: Map<string, string> = new Map();
  dialect: number = 1;
  hasStopWords: boolean = true;
  inFields: readonly string[] | undefined = undefined;
  inKeys: ReadonlySet<string> | undefined = undefined;
  /** Further conditions, beside the query's own. */
  readonly filters: Node[] = [];
  readonly #context: Context;
  readonly #indexes: Indexes;
  #isVerbatim: boolean = false;
  #timeoutMs: number;
  #startedAt: number = performance.now();
  #checks: number = 0;

  constructor(context: Context) {
    const { args, server } = context;
    this.index = indexNamed(context, args.at(1).text(), `No such index ${quote(args.at(1))}`);
    this.#context = context;
    this.#indexes = server.service(Indexes);
    this.#timeoutMs = server.config.of(SEARCH_SETTINGS).searchTimeout;
  }

  /** Says whether the next words were an option that both commands have. */
  readOption(words: Words): boolean {
    if (words.take("verbatim")) this.#isVerbatim = true;
    else if (words.take("timeout")) this.#timeoutMs = words.count("TIMEOUT");
    else if (words.take("dialect")) {
      this.dialect = words.count("DIALECT");
      if (this.dialect !== 1 && this.dialect !== 2) throw notBuilt(`DIALECT ${this.dialect}`);
    } else if (words.take("params")) {
      const pairs = words.counted("PARAMS");
      if (pairs.length % 2 !== 0) throw failure("Parameters must be specified in PARAM VALUE pairs");
      for (let at = 0; at < pairs.length; at += 2) this.params.set(pairs[at]!, pairs[at + 1]!);
    } else return false;
    return true;
  }

  /** The nearest first for KNN, and otherwise the oldest. */
  find(): Hit[] {
    const { definition: { fields, stopWords } } = this.index;
    const { filter, nearest } = parseQuery(this.#context.args.at(2).text(), {
      fields,
      stopWords: this.hasStopWords ? stopWords : new Set(),
      params: this.params,
      dialect: this.dialect,
      isVerbatim: this.#isVerbatim,
      inFields: this.inFields,
    });
    this.#indexes.catchUp(this.index);
    this.#startedAt = performance.now();
    const node: Node = this.filters.length === 0 ? filter : { kind: "and", parts: [filter, ...this.filters] };
    if (nearest === undefined) return this.#matches(node);
    return this.#nearest(nearest, node === ALL && this.inKeys === undefined ? undefined : this.#matches(node));
  }

  /** Call this for each piece of work. Throws once the time is up. */
  checkTime(): void {
    if (this.#timeoutMs === 0 || this.#checks++ % CHECKS_PER_READING !== 0) return;
    if (performance.now() - this.#startedAt > this.#timeoutMs) throw failure("Timeout limit was reached");
  }

  /** A distance, a field of the schema, or else a hash's field or a JSON path. */
  valueOf({ distances, key }: Hit, name: string): string | undefined {
    if (distances?.has(name)) return formatDistance(distances.get(name)!);
    const { definition: { fields, on } } = this.index;
    const { source } = this.#indexes;
    const path = fields.find((field) => field.name === name)?.path ??
      (on === "hash" || name.startsWith("$") ? name : undefined);
    return path !== undefined && source.open(key, on) ? source.shownAt(path) : undefined;
  }

  contentOf({ key }: Hit): [string, string][] {
    const { source } = this.#indexes;
    return source.open(key, this.index.definition.on) ? source.content() : [];
  }

  #matches(node: Node): Match[] {
    const { definition, documents } = this.index;
    const plan = new Planner(documents, definition.fields).plan(node);
    const ids = new Set<number>();
    for (const run of plan.runs) documents.forEachId(run, (id) => (this.checkTime(), ids.add(id)));
    const matches: Match[] = [];
    let distances = new Map<string, number>();
    for (const id of Float64Array.from(ids).sort()) {
      this.checkTime();
      const record = documents.recordOf(id);
      const score = this.inKeys?.has(record.key) === false ? undefined : plan.score(record, distances);
      const hasDistances = distances.size > 0;
      if (score !== undefined) {
        matches.push({
          key: record.key,
          score: score * record.score,
          distances: hasDistances ? distances : undefined,
          record,
        });
      }
      if (hasDistances) distances = new Map();
    }
    return matches;
  }

  #nearest({ alias, count, ef, field, vector }: NonNullable<Query["nearest"]>, among: Match[] | undefined): Hit[] {
    const { documents } = this.index;
    const vectors = documents.vectors[field]!;
    const bySlot = among &&
      new Map(
        among.flatMap((match) => match.record.values[field] ? [[Number(match.record.values[field][0]), match]] : []),
      );
    const wanted = Math.min(count, vectors.size);
    if (wanted === 0) return [];
    const found = bySlot !== undefined && bySlot.size <= Math.max(MAX_MEASURED, vectors.size / 8)
      ? [...bySlot.keys()].map((slot) => ({ slot, distance: vectors.distanceTo(vector, slot) }))
      : vectors.nearest(
        vector,
        wanted,
        Math.min(Math.max(ef, wanted), vectors.size),
        bySlot && ((slot) => bySlot.has(slot)),
      );
    return found.sort((one, other) => one.distance - other.distance).slice(0, wanted).map(({ distance, slot }) => {
      const { distances = [], key, score = 0 } = bySlot?.get(slot) ??
        { key: documents.recordOf(documents.idAtSlot(field, slot)).key } as Partial<Hit>;
      return { key: key!, score, distances: new Map([...distances, [alias!, distance]]) };
    });
  }
}

function formatDistance(distance: number): string {
  return String(Number(distance.toPrecision(12)));
}

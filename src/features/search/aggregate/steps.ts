// Reads the steps of FT.AGGREGATE, each into a function that changes the table.
import { err } from "../../../core/api/errors.ts";
import { quoted, type Words } from "../words.ts";
import { compileExpression } from "./expression.ts";
import { makeReducer, type Reducer } from "./reducers.ts";
import type { Table } from "./table.ts";
import { identityOf, isTrue, order, propertyName, type Row } from "./values.ts";

export type Step = (table: Table) => void;

/** What SORTBY keeps when it has neither MAX nor a LIMIT. */
const DEFAULT_SORTED_ROWS = 10;

export class Pipeline {
  readonly #steps: Step[] = [];
  /** A SORTBY without MAX that no LIMIT has bounded yet. */
  #defaultCut: Step | undefined = undefined;
  /** A LIMIT that is the latest step. A SORTBY that follows at once runs before it. */
  #lastLimit: Step | undefined = undefined;

  /** Takes a step, if one is next. */
  read(words: Words): boolean {
    if (words.take("load")) this.#steps.push(readLoad(words));
    else if (words.take("addscores")) this.#steps.unshift((table) => table.addScores());
    else if (words.take("apply")) this.#steps.push(readApply(words));
    else if (words.take("filter")) this.#steps.push(readFilter(words));
    else if (words.take("groupby")) this.#addGroups(words);
    else if (words.take("sortby")) this.#addSort(words);
    else if (words.take("limit")) this.#addLimit(words);
    else return false;
    return true;
  }

  run(table: Table): void {
    for (const step of this.#steps) step(table);
  }

  #addGroups(words: Words): void {
    this.#defaultCut = undefined;
    this.#steps.push(readGroups(words));
  }

  #addSort(words: Words): void {
    const limit = this.#steps.at(-1) === this.#lastLimit ? this.#steps.pop() : undefined;
    this.#steps.push(readSort(words));
    const most = words.take("max") ? words.count("MAX") : 0;
    if (most > 0) this.#steps.push(cut(0, most));
    if (limit !== undefined) this.#steps.push(limit);
    else if (most === 0) this.#steps.push(this.#defaultCut = cut(0, DEFAULT_SORTED_ROWS));
  }

  #addLimit(words: Words): void {
    if (this.#defaultCut !== undefined) this.#steps.splice(this.#steps.lastIndexOf(this.#defaultCut), 1);
    this.#defaultCut = undefined;
    this.#steps.push(this.#lastLimit = cut(words.count("LIMIT"), words.count("LIMIT")));
  }
}

function cut(offset: number, count: number): Step {
  return (table) => void (table.rows = table.rows.slice(offset, offset + count));
}

function readLoad(words: Words): Step {
  if (words.take("*")) return (table) => table.loadAll();
  const list = words.counted("LOAD");
  const loads: [source: string, property: string][] = [];
  for (let at = 0; at < list.length; at++) {
    const source = propertyName(list[at]!);
    const property = list[at + 1]?.toLowerCase() === "as" ? list[at += 2] : source;
    if (property === undefined) throw err("LOAD path AS name - must be accompanied with NAME");
    loads.push([source, property]);
  }
  return (table) => loads.forEach(([source, property]) => table.load(source, property));
}

function readApply(words: Words): Step {
  const text = words.next("APPLY");
  const property = words.take("as") ? words.next("AS") : text;
  return (table) => table.fill(property, compileExpression(text, table));
}

function readFilter(words: Words): Step {
  const text = words.next("FILTER");
  return (table) => {
    const expression = compileExpression(text, table);
    const kept = table.rows.filter((row) => {
      table.checkTime();
      return isTrue(expression(row));
    });
    table.total -= table.rows.length - kept.length;
    table.rows = kept;
  };
}

function readSort(words: Words): Step {
  const keys: { property: string; isDescending: boolean }[] = [];
  for (const word of words.counted("SORTBY")) {
    if (word.startsWith("@")) keys.push({ property: propertyName(word), isDescending: false });
    else if (keys.length > 0 && /^(asc|desc)$/i.test(word)) keys.at(-1)!.isDescending = word.toLowerCase() === "desc";
    else throw err(`Bad arguments for SORTBY: ${quoted(word)} is not ASC, DESC or a property that starts with @`);
  }
  return (table) => {
    for (const { property } of keys) table.need(property);
    table.rows.sort((left, right) => {
      table.checkTime();
      for (const { property, isDescending } of keys) {
        const sign = order(left.get(property) ?? null, right.get(property) ?? null, isDescending);
        if (sign !== 0) return sign;
      }
      return 0;
    });
  };
}

function readGroups(words: Words): Step {
  const keys = words.counted("GROUPBY").map(propertyName);
  const reducers = new Map<string, Reducer>();
  while (words.take("reduce")) {
    const name = words.next("REDUCE");
    const operands = words.counted("REDUCE");
    const generated = `__generated_alias${name}${operands.map(propertyName).join(",")}`.toLowerCase();
    const property = words.take("as") ? words.next("AS") : generated;
    if (reducers.has(property) || keys.includes(property)) {
      throw err(`Property ${quoted(property)} specified more than once`);
    }
    reducers.set(property, makeReducer(name, operands));
  }
  return (table) => {
    for (const property of [...keys, ...[...reducers.values()].flatMap(({ properties }) => properties)]) {
      table.need(property);
    }
    const groups = groupsOf(table, keys).map(({ group, members }) => {
      for (const [property, reducer] of reducers) {
        table.checkTime();
        group.set(property, reducer.reduce(members));
      }
      return group;
    });
    table.replaceByGroups(groups, [...keys, ...reducers.keys()]);
  };
}

function groupsOf(table: Table, keys: readonly string[]): { group: Row; members: Row[] }[] {
  const groups = new Map<string, { group: Row; members: Row[] }>();
  /** A row whose key is a list joins a group for each element. */
  const place = (row: Row, chosen: Row): void => {
    table.checkTime();
    const key = keys.find((key) => Array.isArray(chosen.get(key)));
    if (key !== undefined) {
      for (const element of chosen.get(key) as string[]) place(row, new Map(chosen).set(key, element));
      return;
    }
    const identity = identityOf([...chosen.values()]);
    if (!groups.has(identity)) groups.set(identity, { group: chosen, members: [] });
    groups.get(identity)!.members.push(row);
  };
  for (const row of table.rows) place(row, new Map(keys.map((key) => [key, row.get(key) ?? null])));
  return [...groups.values()];
}

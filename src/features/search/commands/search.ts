// FT.SEARCH: its options, the order of its hits, and its reply.
import { command } from "../../../core/api/command.ts";
import type { Definition } from "../../../core/api/contract.ts";
import type { Reply } from "../../../core/resp/reply.ts";
import { Finder, type Hit } from "../finder.ts";
import { Scanner } from "../query/scanner.ts";
import { toLowerCase } from "../text.ts";
import { failure, notBuilt, quoted, toNumber, Words } from "../words.ts";

const MAX_RESULTS = 1_000_000;

interface Options {
  hasContent: boolean;
  hasScores: boolean;
  returned: (readonly [source: string, name: string])[] | undefined;
  sortBy: { readonly name: string; readonly isDescending: boolean } | undefined;
  offset: number;
  count: number;
}

function readOptions(words: Words, finder: Finder): Options {
  const options: Options = {
    hasContent: true,
    hasScores: false,
    returned: undefined,
    sortBy: undefined,
    offset: 0,
    count: 10,
  };
  while (!words.isDone) {
    if (finder.readOption(words) || words.take("withcount")) continue;
    if (words.take("nocontent")) options.hasContent = false;
    else if (words.take("withscores")) options.hasScores = true;
    else if (words.take("nostopwords")) finder.hasStopWords = false;
    else if (words.take("infields")) finder.inFields = words.counted("INFIELDS");
    else if (words.take("inkeys")) finder.inKeys = new Set(words.counted("INKEYS"));
    else if (words.take("return")) options.returned = readReturned(new Words(words.counted("RETURN"), 0));
    else if (words.take("limit")) [options.offset, options.count] = [words.count("LIMIT"), words.count("LIMIT")];
    else if (words.take("sortby")) {
      options.sortBy = {
        name: words.next("SORTBY").replace(/^@/, ""),
        isDescending: !words.take("asc") && words.take("desc"),
      };
    } else if (words.take("filter")) readFilter(words, finder);
    else if (words.take("scorer")) expect(words, "SCORER", "bm25std");
    else if (words.take("language")) expect(words, "LANGUAGE", "english");
    else throw notBuilt(`The option ${quoted(words.next("FT.SEARCH"))}`);
  }
  if (options.count > MAX_RESULTS) throw failure(`LIMIT exceeds maximum of ${MAX_RESULTS}`);
  options.hasContent &&= options.returned?.length !== 0;
  return options;
}

function expect(words: Words, option: string, only: string): void {
  if (!words.take(only)) throw notBuilt(`${option} ${quoted(words.next(option))}`);
}

function readReturned(words: Words): Options["returned"] {
  const returned: [string, string][] = [];
  while (!words.isDone) {
    const source = words.next("RETURN");
    returned.push([source.replace(/^@/, ""), words.take("as") ? words.next("AS") : source]);
  }
  return returned;
}

function readFilter(words: Words, { filters, index }: Finder): void {
  const name = words.next("FILTER");
  const field = index.definition.fields.findIndex((each) =>
    each.name === name && each.type === "NUMERIC" && each.isIndexed
  );
  if (field < 0) throw failure(`Unknown NUMERIC field ${quoted(name)}`);
  const [min, max] = [words.next("FILTER"), words.next("FILTER")].map((text) => new Scanner(text, new Map()).bound());
  filters.push({ kind: "range", field, min: min!, max: max! });
}

/** Hits that lack the value come last, in either direction. */
function sortedBy(hits: Hit[], finder: Finder, { isDescending, name }: NonNullable<Options["sortBy"]>): Hit[] {
  const field = finder.index.definition.fields.find((each) => each.name === name);
  if (field === undefined && hits.length > 0 && !hits.some(({ distances }) => distances?.has(name))) {
    throw failure(`Property ${quoted(name)} not loaded nor in schema`);
  }
  const keyOf = (hit: Hit): number | string | undefined => {
    finder.checkTime();
    const value = finder.valueOf(hit, name);
    if (value === undefined || hit.distances?.has(name)) return hit.distances?.get(name);
    if (field!.type === "NUMERIC") return Number.isNaN(toNumber(value)) ? undefined : toNumber(value);
    return field!.isSortable && !field!.isCaseSensitive ? toLowerCase(value) : value;
  };
  const direction = isDescending ? -1 : 1;
  return hits.map((hit) => ({ hit, key: keyOf(hit) })).sort(({ key: one }, { key: other }) => {
    if (one === undefined || other === undefined) return Number(one === undefined) - Number(other === undefined);
    return one < other ? -direction : one > other ? direction : 0;
  }).map(({ hit }) => hit);
}

function pairsOf(hit: Hit, finder: Finder, { returned, sortBy }: Options): (readonly [string, string])[] {
  const named = (sources: NonNullable<Options["returned"]>): [string, string][] =>
    sources.flatMap(([source, name]) =>
      [finder.valueOf(hit, source)].flatMap((value): [string, string][] => value === undefined ? [] : [[name, value]])
    );
  if (returned !== undefined) return [...new Map(named(returned))];
  const leading = [...hit.distances?.keys() ?? [], ...sortBy === undefined ? [] : [sortBy.name]];
  return [...new Map([...named(leading.map((name) => [name, name])), ...finder.contentOf(hit)])];
}

function writeHit(reply: Reply, hit: Hit, pairs: ReturnType<typeof pairsOf> | undefined, hasScores: boolean): void {
  const label = (name: string): void => reply.protocol === 3 ? reply.status(name) : undefined;
  if (reply.protocol === 3) reply.map(2 + Number(hasScores) + Number(pairs !== undefined));
  label("id");
  reply.text(hit.key);
  if (hasScores) {
    label("score");
    reply.double(hit.score);
  }
  if (pairs !== undefined) {
    label("extra_attributes");
    reply.map(pairs.length);
    for (const text of pairs.flat()) reply.text(text);
  }
  label("values");
  if (reply.protocol === 3) reply.array(0);
}

export const search: Definition = command({
  syntax:
    "FT.SEARCH index query [NOCONTENT] [WITHSCORES] [RETURN count field ...] [SORTBY field [ASC|DESC]] [LIMIT offset count] [PARAMS count name value ...] [DIALECT 1|2] [option ...]",
  summary: "Returns how many documents match, and some of them.",
  arity: -3,
  flags: ["readonly"],
}, (context) => {
  const { args, reply } = context;
  const finder = new Finder(context);
  const options = readOptions(new Words(args, 3), finder);
  const { count, hasContent, hasScores, offset, sortBy } = options;
  const hits = finder.find();
  const ordered = sortBy === undefined
    ? hits.sort((one, other) => other.score - one.score)
    : sortedBy(hits, finder, sortBy);
  const page = ordered.slice(offset, offset + count);
  if (reply.protocol === 2) {
    reply.array(1 + page.length * (1 + Number(hasScores) + Number(hasContent)));
    reply.integer(hits.length);
  } else {
    reply.map(5);
    for (const item of ["attributes", [], "format", "STRING", "total_results", hits.length, "warning", [], "results"]) {
      reply.data(item);
    }
    reply.array(page.length);
  }
  for (const hit of page) {
    finder.checkTime();
    writeHit(reply, hit, hasContent ? pairsOf(hit, finder, options) : undefined, hasScores);
  }
});

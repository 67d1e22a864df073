// What FT.CREATE says of an index.
import { compilePath } from "../json/index.ts";
import { DEFAULT_STOP_WORDS, toLowerCase } from "./text.ts";
import { failure, notBuilt, quoted, Words } from "./words.ts";

const MAX_FIELDS = 1024;
const MAX_DIMENSIONS = 32_768;

export interface VectorOptions {
  readonly algorithm: "FLAT" | "HNSW";
  readonly dataType: "FLOAT32" | "FLOAT64";
  readonly dimensions: number;
  readonly metric: "cosine" | "l2" | "ip";
  readonly m: number;
  readonly efConstruction: number;
  readonly efRuntime: number;
}

export interface Field {
  /** A hash's field, or a JSON path. */
  readonly path: string;
  readonly name: string;
  readonly type: "TEXT" | "TAG" | "NUMERIC" | "GEO" | "VECTOR";
  isSortable: boolean;
  isIndexed: boolean;
  isStemmed: boolean;
  isCaseSensitive: boolean;
  indexesEmpty: boolean;
  indexesMissing: boolean;
  weight: number;
  /** Empty for none. */
  separator: string;
  vector?: VectorOptions;
}

export interface Definition {
  on: "hash" | "json";
  prefixes: readonly string[];
  stopWords: ReadonlySet<string>;
  hasOwnStopWords: boolean;
  score: number;
  scoreField: string | undefined;
  /** It is dropped, with its documents, once it has been unused for so long. */
  idleSeconds: number;
  fields: readonly Field[];
}

/** `words` are those after the index's name. */
export function parseDefinition(words: Words): Definition {
  const definition: Definition = {
    on: "hash",
    prefixes: [""],
    stopWords: new Set(DEFAULT_STOP_WORDS),
    hasOwnStopWords: false,
    score: 1,
    scoreField: undefined,
    idleSeconds: Infinity,
    fields: [],
  };
  while (!words.take("schema")) {
    if (words.isDone) throw failure("No schema found");
    if (words.take("on")) definition.on = oneOf(words.next("ON").toLowerCase(), ["hash", "json"], "ON");
    else if (words.take("prefix")) definition.prefixes = words.counted("PREFIX");
    else if (words.take("score")) definition.score = words.number("SCORE");
    else if (words.take("score_field")) definition.scoreField = words.next("SCORE_FIELD");
    else if (words.take("temporary")) definition.idleSeconds = words.count("TEMPORARY");
    else if (words.take("language")) oneOf(words.next("LANGUAGE").toLowerCase(), ["english"], "LANGUAGE");
    else if (words.take("stopwords")) {
      definition.stopWords = new Set(words.counted("STOPWORDS").map(toLowerCase));
      definition.hasOwnStopWords = true;
    } else if (!words.take("maxtextfields") && !words.take("nohl")) {
      throw notBuilt(`The option ${quoted(words.next("FT.CREATE"))}`);
    }
  }
  if (!(definition.score >= 0 && definition.score <= 1)) throw failure("Invalid score");
  if (definition.prefixes.length === 0) definition.prefixes = [""];
  if (definition.on === "json" && definition.scoreField !== undefined) compilePath(definition.scoreField);
  if (words.isDone) throw failure("Fields arguments are missing");
  const fields: Field[] = [];
  while (!words.isDone) {
    const field = parseField(words, definition.on);
    if (fields.some(({ name }) => name === field.name)) {
      throw failure(`Duplicate field in schema - ${field.name.slice(0, 128)}`);
    }
    if (fields.push(field) > MAX_FIELDS) throw failure(`Schema is limited to ${MAX_FIELDS} fields`);
  }
  return { ...definition, fields };
}

function oneOf<const Choice extends string>(word: string, choices: readonly Choice[], option: string): Choice {
  if (!choices.includes(word as Choice)) throw notBuilt(`${option} ${quoted(word)}`);
  return word as Choice;
}

function parseField(words: Words, on: Definition["on"]): Field {
  const path = words.next("a field");
  const name = words.take("as") ? words.next("AS") : path;
  const type = oneOf(
    words.next(`the field ${quoted(name)}`).toUpperCase(),
    ["TEXT", "TAG", "NUMERIC", "GEO", "VECTOR"],
    "The field type",
  );
  if (on === "json") compilePath(path);
  const field: Field = {
    path,
    name,
    type,
    isSortable: false,
    isIndexed: true,
    isStemmed: type === "TEXT",
    isCaseSensitive: false,
    indexesEmpty: false,
    indexesMissing: false,
    weight: 1,
    separator: on === "hash" ? "," : "",
    ...type === "VECTOR" && { vector: parseVector(words) },
  };
  while (readFieldOption(words, field));
  if (field.separator.length > 1) throw failure("Tag separator must be a single character");
  if (!(field.weight >= 0 && field.weight < Infinity)) throw failure("Bad arguments for WEIGHT");
  return field;
}

/** A trie of suffixes would only make some queries faster. */
function readFieldOption(words: Words, field: Field): boolean {
  const [isText, isTag] = [field.type === "TEXT", field.type === "TAG"];
  if (words.take("sortable")) field.isSortable = true;
  else if (words.take("unf")) field.isCaseSensitive ||= isText;
  else if (words.take("noindex")) field.isIndexed = false;
  else if (words.take("indexmissing")) field.indexesMissing = true;
  else if (isTag && words.take("indexempty")) field.indexesEmpty = true;
  else if (isTag && words.take("separator")) field.separator = words.next("SEPARATOR");
  else if (isTag && words.take("casesensitive")) field.isCaseSensitive = true;
  else if (isText && words.take("nostem")) field.isStemmed = false;
  else if (isText && words.take("weight")) field.weight = words.number("WEIGHT");
  else if (isText && words.take("phonetic")) throw notBuilt("PHONETIC");
  else if (isText && words.take("indexempty")) throw notBuilt("INDEXEMPTY on a TEXT field");
  else return words.take("withsuffixtrie");
  return true;
}

/** The options of sizing are hints, and a range query is exact, so EPSILON has nothing to widen. */
function parseVector(words: Words): VectorOptions {
  const algorithm = oneOf(words.next("VECTOR").toUpperCase(), ["FLAT", "HNSW"], "The vector algorithm");
  const options = new Words(words.counted("VECTOR"), 0);
  const given = new Map<string, string>();
  const names = [
    "TYPE",
    "DIM",
    "DISTANCE_METRIC",
    "M",
    "EF_CONSTRUCTION",
    "EF_RUNTIME",
    "INITIAL_CAP",
    "BLOCK_SIZE",
    "EPSILON",
  ];
  while (!options.isDone) {
    given.set(oneOf(options.next("VECTOR").toUpperCase(), names, "The vector option"), options.next("VECTOR"));
  }
  const text = (name: string, byDefault?: number): string => {
    if ((given.get(name) ?? byDefault) === undefined) {
      throw failure(`Missing mandatory parameter: cannot create ${algorithm} index without specifying ${name}`);
    }
    return given.get(name) ?? String(byDefault);
  };
  const count = (name: string, least: number, most: number, byDefault?: number): number => {
    const value = Number(text(name, byDefault));
    if (!Number.isInteger(value) || value < least || value > most) {
      throw failure(`Bad arguments for vector similarity ${algorithm} index ${name}: it must be ${least} to ${most}`);
    }
    return value;
  };
  return {
    algorithm,
    dataType: oneOf(text("TYPE").toUpperCase(), ["FLOAT32", "FLOAT64"], "The vector type"),
    dimensions: count("DIM", 1, MAX_DIMENSIONS),
    metric: oneOf(text("DISTANCE_METRIC").toLowerCase(), ["cosine", "l2", "ip"], "The metric"),
    m: count("M", 2, 512, 16),
    efConstruction: count("EF_CONSTRUCTION", 1, 4096, 200),
    efRuntime: count("EF_RUNTIME", 1, 1_000_000, 10),
  };
}

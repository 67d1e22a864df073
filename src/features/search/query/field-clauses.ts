// What can follow `@field:` for the types other than TEXT, and the KNN clause.
import type { Field } from "../definition.ts";
import { HIGHEST, LOWEST } from "../documents.ts";
import { unescape } from "../text.ts";
import { asTag, vectorIn } from "../values.ts";
import { failure, notBuilt, quoted } from "../words.ts";
import type { Scanner } from "./scanner.ts";
import type { Nearness, Node, Query } from "./tree.ts";

const METRES: ReadonlyMap<string, number> = new Map([["m", 1], ["km", 1000], ["mi", 1609.34], ["ft", 0.3048]]);

/** `{a | b c | pre* | $parameter}`, after the brace. */
export function readTags(scanner: Scanner, at: number, field: Field): Node {
  const parts: Node[] = [];
  do {
    const inQuotes = scanner.take(/"((?:[^"\\]|\\[^])*)"|'((?:[^'\\]|\\[^])*)'/y);
    const [, before, word, after] = inQuotes ? [] : scanner.expect(/(\*?)((?:[^|}*\\]|\\[^])+)(\*?)/y);
    const name = /^\$(\w+)\s*$/.exec(word ?? "")?.[1];
    const text = name === undefined ? unescape(word ?? inQuotes![1] ?? inQuotes![2]!) : scanner.parameter(name);
    parts.push({
      kind: "tag",
      field: at,
      pattern: { text: asTag(text, field), isOpenAtStart: !!before, isOpenAtEnd: !!after },
    });
  } while (scanner.take(/\|/y));
  scanner.expect(/\}/y);
  return { kind: "or", parts };
}

/** A range, a circle or a ball, after the bracket. */
export function readBrackets(scanner: Scanner, at: number, field: Field): Node {
  let node: Node;
  if (field.type === "NUMERIC") {
    const min = scanner.bound();
    node = { kind: "range", field: at, min, max: scanner.sees(/\]/y) ? min : scanner.bound() };
  } else if (field.type === "GEO") {
    const [longitude, latitude, radius] = [scanner.number(), scanner.number(), scanner.number()];
    const metres = radius * (METRES.get(scanner.value().toLowerCase()) ?? NaN);
    if (!(metres >= 0 && Math.abs(longitude) <= 180 && Math.abs(latitude) <= 90)) throw failure("Invalid GeoFilter");
    node = { kind: "circle", field: at, longitude, latitude, metres };
  } else if (field.type === "VECTOR") {
    scanner.expect(/VECTOR_RANGE\b/iy);
    const radius = scanner.number();
    const near = readNearness(scanner, at, field);
    scanner.expect(/\]/y);
    readAttributes(scanner, near);
    return { kind: "ball", radius, near };
  } else throw scanner.syntaxError();
  scanner.expect(/\]/y);
  return node;
}

export function comparison(at: number, operator: string, value: number): Node {
  const bound = { value, isOpen: operator.length === 1 };
  const range: Node = {
    kind: "range",
    field: at,
    min: operator[0] === "<" ? LOWEST : bound,
    max: operator[0] === ">" ? HIGHEST : bound,
  };
  return operator === "!=" ? { kind: "not", part: range } : range;
}

/** `$blob EF_RUNTIME 20 AS distance]`, and any attributes after it. */
export function readNearest(scanner: Scanner, count: number, at: number, field: Field): Query["nearest"] {
  const nearest = { ...readNearness(scanner, at, field), count, ef: field.vector!.efRuntime };
  while (!scanner.take(/\]/y)) setAttribute(scanner, nearest, scanner.expect(/\w+/y)[0]);
  readAttributes(scanner, nearest);
  nearest.alias ??= `__${field.name}_score`;
  return nearest;
}

function readNearness(scanner: Scanner, at: number, { name, vector: options }: Field): Nearness {
  if (options === undefined) throw failure(`Expected a VECTOR field at ${quoted(name)}`);
  const vector = vectorIn(scanner.parameter(scanner.expect(/\$(\w+)/y)[1]!), options);
  if (vector === undefined) {
    throw failure(
      `Error parsing vector similarity query: the query vector is not ${options.dimensions} finite numbers of ${options.dataType}`,
    );
  }
  return { field: at, vector, alias: undefined };
}

function readAttributes(scanner: Scanner, near: Nearness): void {
  if (!scanner.take(/=>\s*\{/y)) return;
  while (!scanner.take(/\}/y)) {
    setAttribute(scanner, near, scanner.expect(/\$(\w+)\s*:/y)[1]!);
    scanner.take(/;/y);
  }
}

/** The last three only steer how Redis searches. */
function setAttribute(scanner: Scanner, near: Nearness & { ef?: number }, name: string): void {
  if (/^(as|yield_distance_as)$/i.test(name)) near.alias = scanner.value();
  else if (/^ef_runtime$/i.test(name)) near.ef = scanner.count();
  else if (/^(epsilon|hybrid_policy|batch_size)$/i.test(name)) scanner.value();
  else throw notBuilt(`The attribute ${quoted(name)}`);
}

// Turns a query into two things: runs of postings that hold every match, and a test of one document's record.
// An intersection takes the runs of its rarest part alone, so its cost does not grow with the index.
import type { Field } from "../definition.ts";
import type { DocumentRecord, Documents } from "../documents.ts";
import type { Run } from "../shelf.ts";
import { markedStemOf } from "../text.ts";
import { BREAK, placeIn } from "../values.ts";
import type { Node, Pattern } from "./tree.ts";

/** BM25's two constants, as Redis has them. */
const SATURATION = 1.2;
const LENGTH_WEIGHT = 0.75;
const EARTH_RADIUS_METRES = 6372797.560856;
const RADIANS = Math.PI / 180;

export interface Plan {
  readonly runs: readonly Run[];
  /** Undefined if the document does not match. It may add to `distances`. */
  score(record: DocumentRecord, distances: Map<string, number>): number | undefined;
}

function sizeOf(runs: readonly Run[]): number {
  return runs.reduce((sum, { end, start }) => sum + end - start, 0);
}

function fits({ isOpenAtEnd, isOpenAtStart, text }: Pattern, value: string): boolean {
  if (isOpenAtStart) return isOpenAtEnd ? value.includes(text) : value.endsWith(text);
  return isOpenAtEnd ? value.startsWith(text) : value === text;
}

function metresBetween(
  [longitude, latitude]: [number, number],
  other: { longitude: number; latitude: number },
): number {
  const haversine = (degrees: number): number => Math.sin(degrees * RADIANS / 2) ** 2;
  const across = Math.cos(latitude * RADIANS) * Math.cos(other.latitude * RADIANS) *
    haversine(longitude - other.longitude);
  return 2 * EARTH_RADIUS_METRES * Math.asin(Math.min(Math.sqrt(haversine(latitude - other.latitude) + across), 1));
}

export class Planner {
  readonly #documents: Documents;
  readonly #fields: readonly Field[];

  constructor(documents: Documents, fields: readonly Field[]) {
    this.#documents = documents;
    this.#fields = fields;
  }

  plan(node: Node): Plan {
    const documents = this.#documents;
    const { shelf } = documents;
    const unscored = (run: Run, field: number, test: (value: string) => boolean): Plan => ({
      runs: [run],
      score: ({ values }) => values[field]?.some(test) ? 0 : undefined,
    });
    switch (node.kind) {
      case "all":
        return { runs: [documents.all], score: () => 0 };
      case "missing":
        return { runs: [documents.all], score: ({ values }) => values[node.field] === null ? 0 : undefined };
      case "and":
      case "or":
        return this.#combine(node.kind, node.parts.map((part) => this.plan(part)));
      case "not":
      case "optional": {
        const { score } = this.plan(node.part);
        const invert: Plan["score"] = (...args) => score(...args) === undefined ? 0 : undefined;
        return { runs: [documents.all], score: node.kind === "not" ? invert : (...args) => score(...args) ?? 0 };
      }
      case "term":
        return this.#term(node);
      case "phrase":
        return this.#phrase(node);
      case "tag":
        return unscored(this.#runOf(node.field, node.pattern), node.field, (tag) => fits(node.pattern, tag));
      case "range": {
        const { field, max, min } = node;
        const isWithin = (value: number): boolean =>
          (min.isOpen ? value > min.value : value >= min.value) &&
          (max.isOpen ? value < max.value : value <= max.value);
        return unscored(shelf.between(`f${field}`, min, max), field, (value) => isWithin(Number(value)));
      }
      case "circle": {
        const reach = node.metres / EARTH_RADIUS_METRES / RADIANS + 1e-9;
        const band = shelf.between(`f${node.field}`, { value: node.latitude - reach, isOpen: false }, {
          value: node.latitude + reach,
          isOpen: false,
        });
        return unscored(band, node.field, (place) => metresBetween(placeIn(place)!, node) <= node.metres);
      }
      case "ball":
        return this.#ball(node);
    }
  }

  #combine(kind: "and" | "or", parts: readonly Plan[]): Plan {
    const rarestFirst = parts.toSorted((one, other) => sizeOf(one.runs) - sizeOf(other.runs));
    return {
      runs: kind === "and" ? rarestFirst[0]!.runs : parts.flatMap(({ runs }) => runs),
      score(record, distances): number | undefined {
        let sum: number | undefined;
        for (const part of rarestFirst) {
          const score = part.score(record, distances);
          if (score !== undefined) sum = (sum ?? 0) + score;
          else if (kind === "and") return undefined;
        }
        return sum;
      },
    };
  }

  #runOf(field: number, { isOpenAtEnd, isOpenAtStart, text }: Pattern): Run {
    return this.#documents.shelf.startingWith(`f${field}`, isOpenAtStart ? "" : isOpenAtEnd ? text : `${text}\0`);
  }

  #term({ fields, isVerbatim, pattern }: Node & { kind: "term" }): Plan {
    const documents = this.#documents;
    const isWhole = !pattern.isOpenAtStart && !pattern.isOpenAtEnd;
    const isStemmed = (field: number): boolean => isWhole && !isVerbatim && this.#fields[field]!.isStemmed;
    const stem = fields.some(isStemmed) ? markedStemOf(pattern.text) : "";
    const runs = fields.map((field) => this.#runOf(field, isStemmed(field) ? { ...pattern, text: stem } : pattern));
    const holders = Math.min(sizeOf(runs), documents.count);
    const rarity = Math.log(1 + (documents.count - holders + 0.5) / (holders + 0.5));
    // English stems keep their first letter, which spares most of the stemming.
    const isMatch = (term: string, field: number): boolean =>
      term !== BREAK &&
      (fits(pattern, term) || (isStemmed(field) && term[0] === stem[1] && markedStemOf(term) === stem));
    return {
      runs,
      score: ({ length, values }) => {
        let [matches, frequency] = [0, 0];
        for (const field of fields) {
          const count = values[field]?.filter((term) => isMatch(term, field)).length ?? 0;
          matches += count;
          frequency += count * this.#fields[field]!.weight;
        }
        const lengthFactor = 1 - LENGTH_WEIGHT + LENGTH_WEIGHT * length * documents.count / documents.totalLength;
        return matches === 0
          ? undefined
          : rarity * frequency * (SATURATION + 1) / (frequency + SATURATION * lengthFactor);
      },
    };
  }

  #phrase({ fields, terms }: Node & { kind: "phrase" }): Plan {
    const each = terms.map((text) =>
      this.#term({
        kind: "term",
        fields,
        isVerbatim: true,
        pattern: { text, isOpenAtStart: false, isOpenAtEnd: false },
      })
    );
    const { runs, score } = this.#combine("and", each);
    const startsAt = (_: string, start: number, text: readonly string[]): boolean =>
      terms.every((term, at) => text[start + at] === term);
    return {
      runs,
      score: (record, distances) =>
        fields.some((field) => record.values[field]?.some(startsAt)) ? score(record, distances) : undefined,
    };
  }

  #ball({ near: { alias, field, vector }, radius }: Node & { kind: "ball" }): Plan {
    const vectors = this.#documents.vectors[field]!;
    return {
      runs: [this.#documents.all],
      score({ values }, distances): number | undefined {
        const distance = values[field] ? vectors.distanceTo(vector, Number(values[field][0])) : NaN;
        if (alias !== undefined && distance <= radius) distances.set(alias, distance);
        return distance <= radius ? 0 : undefined;
      },
    };
  }
}

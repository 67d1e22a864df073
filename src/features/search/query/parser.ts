// Parses the query language. The dialects differ in what binds first:
//
//                  dialect 1        dialect 2
//   a b | "c" d    (a b | "c") d    (a b) | ("c" d)
//   -a b           -(a b)           (-a) b
//   @f:a b         @f:(a b)         (@f:a) b
import type { Field } from "../definition.ts";
import { termsIn, toLowerCase, unescape } from "../text.ts";
import { failure, notBuilt, quoted } from "../words.ts";
import { comparison, readBrackets, readNearest, readTags } from "./field-clauses.ts";
import { Scanner } from "./scanner.ts";
import { ALL, type Node, NOTHING, type Query } from "./tree.ts";

const MAX_DEPTH = 64;
const MAX_QUERY_BYTES = 1024 * 1024;

const WORD = /(\*?)(\$?)((?:[\w\x80-\xff]|\\[^])+)(\*?)/y;
/** LangChain does not escape the dot in its fields' names. */
const FIELD_NAME = /(?:[\w.\x80-\xff]|\\[^])+/y;
const END_OF_GROUP = /[)|]|=>|$/y;
/** Punctuation that means nothing, and parts terms as it does in a document. */
const NOISE = /[.,;!?#&^+/<>`']+|=(?!>)/y;

export interface QueryOptions {
  readonly fields: readonly Field[];
  readonly stopWords: ReadonlySet<string>;
  readonly params: ReadonlyMap<string, string>;
  readonly dialect: number;
  readonly isVerbatim: boolean;
  /** The names of the fields in which a bare term is looked for. Default: all of TEXT. */
  readonly inFields: readonly string[] | undefined;
}

/** Undefined stands for a stop word, which drops out of whatever it is part of. */
type Part = Node | undefined;

export function parseQuery(text: string, options: QueryOptions): Query {
  if (text.length > MAX_QUERY_BYTES) throw failure("The query is too long");
  return new Parser(text, options).query();
}

function joined(kind: "and" | "or", all: readonly Part[]): Part {
  const parts = all.filter((part) => part !== undefined);
  return parts.length > 1 ? { kind, parts } : parts[0];
}

class Parser {
  readonly #scanner: Scanner;
  readonly #options: QueryOptions;
  #depth: number = 0;

  constructor(text: string, options: QueryOptions) {
    this.#scanner = new Scanner(text, options.params);
    this.#options = options;
  }

  query(): Query {
    const scanner = this.#scanner;
    const { dialect, fields, inFields } = this.#options;
    const texts = fields.flatMap(({ isIndexed, name, type }, at) =>
      type === "TEXT" && isIndexed && (inFields?.includes(name) ?? true) ? [at] : []
    );
    const filter = (scanner.sees(/$/y) ? undefined : this.#expression(texts)) ?? NOTHING;
    let nearest: Query["nearest"];
    if (dialect >= 2 && scanner.take(/=>\s*\[\s*KNN\b/iy)) {
      const count = scanner.count();
      scanner.expect(/@/y);
      const at = this.#field();
      nearest = readNearest(scanner, count, at, fields[at]!);
    }
    this.#refuseAttributes();
    scanner.expect(/$/y);
    return { filter, nearest };
  }

  #expression(scope: readonly number[]): Part {
    const unary = (): Part => this.#unary(scope);
    return this.#options.dialect === 1
      ? this.#intersection(() => this.#union(unary))
      : this.#union(() => this.#intersection(unary));
  }

  #union(read: () => Part, separator: RegExp = /\|/y): Part {
    const parts = [read()];
    while (this.#scanner.take(separator)) parts.push(read());
    return joined("or", parts);
  }

  #intersection(read: () => Part): Part {
    const parts = [read()];
    while (!this.#scanner.sees(END_OF_GROUP)) parts.push(read());
    return joined("and", parts);
  }

  #unary(scope: readonly number[]): Part {
    if (++this.#depth > MAX_DEPTH) throw failure(`The query is nested more than ${MAX_DEPTH} deep`);
    const sign = this.#scanner.take(/[-~]/y)?.[0];
    const part = sign === undefined ? this.#atom(scope) : this.#unary(scope);
    this.#refuseAttributes();
    this.#depth--;
    return part && sign !== undefined ? { kind: sign === "-" ? "not" : "optional", part } : part;
  }

  #atom(scope: readonly number[]): Part {
    const scanner = this.#scanner;
    const isModern = this.#options.dialect >= 2;
    if (scanner.take(/\(/y)) {
      const part = this.#expression(scope);
      scanner.expect(/\)/y);
      return part;
    }
    if (scanner.take(/@/y)) return this.#fieldClause();
    if (isModern && scanner.take(/ismissing\(\s*@/iy)) return this.#missing();
    if (scanner.sees(/%/y)) throw notBuilt("Fuzzy matching");
    if (isModern && scanner.sees(/w'/y)) throw notBuilt("Wildcard matching");
    const phrase = scanner.take(/"((?:[^"\\]|\\[^])*)"/y) ?? (isModern ? scanner.take(/'((?:[^'\\]|\\[^])*)'/y) : null);
    if (phrase !== null) {
      const terms = termsIn(phrase[1]!, this.#options.stopWords);
      return terms.length === 0 ? undefined : { kind: "phrase", fields: scope, terms };
    }
    if (!scanner.sees(WORD) && scanner.take(/\*/y)) return ALL;
    return this.#terms(scope);
  }

  /** In dialect 1 a run of terms is one unit. */
  #terms(scope: readonly number[]): Part {
    const scanner = this.#scanner;
    const parts: Part[] = [];
    if (!scanner.sees(WORD) && !scanner.sees(NOISE)) throw scanner.syntaxError();
    do {
      while (scanner.take(NOISE));
      const word = scanner.take(WORD);
      if (word === null) break;
      parts.push(this.#term(scope, word));
    } while (this.#options.dialect === 1);
    return joined("and", parts);
  }

  #term(fields: readonly number[], [, before, dollar, word, after]: RegExpExecArray): Part {
    const { dialect, isVerbatim, stopWords } = this.#options;
    const text = toLowerCase(dollar && dialect >= 2 ? this.#scanner.parameter(word!) : unescape(word!));
    if (!before && !after && stopWords.has(text)) return undefined;
    return { kind: "term", fields, pattern: { text, isOpenAtStart: !!before, isOpenAtEnd: !!after }, isVerbatim };
  }

  #fieldClause(): Part {
    const scanner = this.#scanner;
    const { dialect, fields } = this.#options;
    const scope = [this.#field()];
    while (scanner.take(/\|/y)) scope.push(this.#field());
    const [at, field] = [scope[0]!, fields[scope[0]!]!];
    if (scope.every((each) => fields[each]!.type === "TEXT")) {
      scanner.expect(/:/y);
      const read = (): Part => this.#unary(scope);
      return dialect === 1 ? this.#union(read, /\|(?!\s*[-(]*@)/y) : read();
    }
    if (scope.length > 1) throw scanner.syntaxError();
    const operator = field.type === "NUMERIC" ? scanner.take(/[<>]=?|[=!]=/y)?.[0] : undefined;
    if (operator !== undefined) return comparison(at, operator, scanner.number());
    scanner.expect(field.type === "TAG" ? /:\s*\{/y : /:\s*\[/y);
    return field.type === "TAG" ? readTags(scanner, at, field) : readBrackets(scanner, at, field);
  }

  #missing(): Node {
    const field = this.#field();
    this.#scanner.expect(/\)/y);
    if (!this.#options.fields[field]!.indexesMissing) {
      throw failure("'ismissing' requires the field to be defined with 'INDEXMISSING'");
    }
    return { kind: "missing", field };
  }

  #field(): number {
    const { at: offset } = this.#scanner;
    const name = unescape(this.#scanner.expect(FIELD_NAME)[0]);
    const at = this.#options.fields.findIndex((field) => field.name === name);
    if (at < 0) throw failure(`Unknown field at offset ${offset - 1} near ${name.slice(0, 128)}`);
    if (!this.#options.fields[at]!.isIndexed) throw failure(`The field ${quoted(name)} is NOINDEX`);
    return at;
  }

  #refuseAttributes(): void {
    const name = this.#scanner.take(/=>\s*\{\s*(\$?\w*)/y)?.[1];
    if (name !== undefined) throw notBuilt(`The attribute ${quoted(name)}`);
  }
}

// Compiles an expression of APPLY or FILTER into a function of a row.
import { type CommandError, err } from "../../../core/api/errors.ts";
import { quoted } from "../words.ts";
import { FUNCTIONS } from "./functions.ts";
import { compare, isTrue, requireNumber, type Row, type Value } from "./values.ts";

export type Expression = (row: Row) => Value;

/** What the names in an expression stand for. */
export interface Scope {
  /** Makes sure that the rows have the property. */
  need(property: string): void;
  parameter(name: string): string;
}

interface Operator {
  readonly precedence: number;
  join(left: Expression, right: Expression): Expression;
}

/** It also bounds the depth of the parser's recursion. */
const MAX_TOKENS = 1024;
const TOKEN =
  /\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[@$]?[\w\x80-\xff]+|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[<>=!]=|&&|\|\||\S)/gisy;
const SIGN_PRECEDENCE = 6;

function comparison(accepts: (sign: number) => boolean): Operator {
  return { precedence: 3, join: (left, right) => (row) => Number(accepts(compare(left(row), right(row)))) };
}

function arithmetic(precedence: number, apply: (left: number, right: number) => number): Operator {
  return { precedence, join: (left, right) => (row) => apply(requireNumber(left(row)), requireNumber(right(row))) };
}

const OPERATORS: ReadonlyMap<string, Operator> = new Map(Object.entries<Operator>({
  "||": { precedence: 1, join: (left, right) => (row) => Number(isTrue(left(row)) || isTrue(right(row))) },
  "&&": { precedence: 2, join: (left, right) => (row) => Number(isTrue(left(row)) && isTrue(right(row))) },
  "==": comparison((sign) => sign === 0),
  "!=": comparison((sign) => sign !== 0),
  "<": comparison((sign) => sign < 0),
  "<=": comparison((sign) => sign <= 0),
  ">": comparison((sign) => sign > 0),
  ">=": comparison((sign) => sign >= 0),
  "+": arithmetic(4, (left, right) => left + right),
  "-": arithmetic(4, (left, right) => left - right),
  "*": arithmetic(5, (left, right) => left * right),
  "/": arithmetic(5, (left, right) => left / right),
  "%": arithmetic(5, (left, right) => left % right),
  "^": arithmetic(7, (left, right) => left ** right),
}));

export function compileExpression(text: string, scope: Scope): Expression {
  return new Parser(text, scope).whole();
}

function constant(value: Value): Expression {
  return () => value;
}

class Parser {
  readonly #tokens: string[] = [];
  readonly #scope: Scope;
  #position = 0;

  constructor(text: string, scope: Scope) {
    this.#scope = scope;
    for (const [, token] of text.matchAll(TOKEN)) {
      if (this.#tokens.push(token!) > MAX_TOKENS) throw err(`An expression has at most ${MAX_TOKENS} tokens`);
    }
  }

  whole(): Expression {
    const expression = this.#above(0);
    if (this.#position < this.#tokens.length) throw this.#unexpected();
    return expression;
  }

  /** Reads on for as long as the operators bind more tightly than `precedence`. */
  #above(precedence: number): Expression {
    let left = this.#operand();
    for (;;) {
      const symbol = this.#tokens[this.#position] ?? "";
      const operator = OPERATORS.get(symbol);
      if (operator === undefined || operator.precedence <= precedence) return left;
      this.#position++;
      left = operator.join(left, this.#above(symbol === "^" ? SIGN_PRECEDENCE : operator.precedence));
    }
  }

  #operand(): Expression {
    if (this.#take("(")) {
      const inner = this.#above(0);
      this.#expect(")");
      return inner;
    }
    if (this.#take("!")) {
      const operand = this.#above(SIGN_PRECEDENCE);
      return (row) => Number(!isTrue(operand(row)));
    }
    if (this.#take("-")) {
      const operand = this.#above(SIGN_PRECEDENCE);
      return (row) => -requireNumber(operand(row));
    }
    const token = this.#tokens[this.#position] ?? "";
    if (!/^(\w|[@$."'].)/s.test(token)) throw this.#unexpected();
    this.#position++;
    if (/^[\d.]/.test(token)) return constant(requireNumber(token));
    if (/^["']/.test(token)) return constant(token.slice(1, -1).replace(/\\(.)/gs, "$1"));
    if (token.startsWith("$")) return constant(this.#scope.parameter(token.slice(1)));
    if (token.startsWith("@")) return this.#property(token.slice(1));
    return token.toLowerCase() === "null" ? constant(null) : this.#call(token);
  }

  #property(name: string): Expression {
    this.#scope.need(name);
    return (row) => row.get(name) ?? null;
  }

  #call(name: string): Expression {
    const builtin = FUNCTIONS.get(name.toLowerCase());
    if (builtin === undefined) throw err(`The function ${quoted(name)} is not supported`);
    this.#expect("(");
    const operands: Expression[] = [];
    do operands.push(this.#above(0)); while (this.#take(","));
    this.#expect(")");
    if (operands.length < builtin.fewest || operands.length > builtin.most) {
      throw err(`Wrong number of arguments for the function ${quoted(name)}`);
    }
    return (row) => builtin.call(...operands.map((operand) => operand(row)));
  }

  #take(token: string): boolean {
    if (this.#tokens[this.#position] !== token) return false;
    this.#position++;
    return true;
  }

  #expect(token: string): void {
    if (!this.#take(token)) throw this.#unexpected();
  }

  #unexpected(): CommandError {
    const token = this.#tokens[this.#position];
    return err(`Syntax error in an expression, ${token === undefined ? "at its end" : `near ${quoted(token)}`}`);
  }
}

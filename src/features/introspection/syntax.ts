// Reads a command's line of syntax into the tree of arguments that COMMAND DOCS gives:
//
//   [optional]    one|other    TOKEN value    value [value ...]    [repeated] ...
import type { ReplyData } from "../../core/resp/reply.ts";

interface Parameter {
  name: string;
  type: "key" | "string" | "pure-token" | "oneof" | "block";
  token?: string;
  isOptional?: boolean;
  isRepeated?: boolean;
  /** The token comes again with each value. */
  repeatsToken?: boolean;
  parts?: Parameter[];
}

const KEY_NAME = /^(new)?key\d?$|^source$|^destination$/;
const isToken = (word: string): boolean => !/[a-z]/.test(word);

function wordParameter(word: string): Parameter {
  if (isToken(word)) return { name: word.toLowerCase(), type: "pure-token", token: word };
  return { name: word, type: KEY_NAME.test(word) ? "key" : "string" };
}

/** One parameter for a sequence of parameters. A token in front becomes the token of the rest. */
function together(parts: Parameter[]): Parameter {
  const [first, ...rest] = parts as [Parameter, ...Parameter[]];
  if (rest.length === 0) return first;
  if (first.type === "pure-token" && !first.isOptional && rest[0]!.token === undefined && !rest[0]!.isOptional) {
    return { ...together(rest), token: first.token! };
  }
  return { name: parts.map(({ name }) => name).join("-"), type: "block", parts };
}

function oneOf(choices: Parameter[]): Parameter {
  if (choices.length === 1) return choices[0]!;
  return { name: choices.map(({ name }) => name).join("-or-"), type: "oneof", parts: choices };
}

/** A bar parts whole phrases, as in `EX seconds|PX ms`, if some bar follows a value. Otherwise it parts single words. */
class SyntaxReader {
  readonly #words: string[];

  constructor(syntax: string) {
    this.#words = syntax.match(/\.\.\.|[[\]|]|[^\s[\]|]+/g) ?? [];
  }

  /** Up to the end, or to a closing bracket. */
  sequence(isBracketed: boolean): Parameter[] {
    const partsPhrases = isBracketed && this.#hasBarAfterValue();
    const choices: Parameter[] = [];
    let parts: Parameter[] = [];
    for (let word; (word = this.#words.shift()) !== undefined && word !== "]";) {
      const last = parts.at(-1);
      if (word === "...") parts = repeated(parts, isBracketed);
      else if (word === "[") addBracketed(parts, together(this.sequence(true)));
      else if (word !== "|") parts.push(wordParameter(word));
      else if (partsPhrases && !(parts.length > 1 && last!.name !== "count" && this.#isBetweenLikeWords(last!))) {
        choices.push(together(parts));
        parts = [];
      } else {
        const next = this.#words.shift()!;
        const other = next === "[" ? together(this.sequence(true)) : wordParameter(next);
        parts[parts.length - 1] = oneOf([...last!.type === "oneof" ? last!.parts! : [last!], other]);
      }
    }
    return choices.length === 0 ? parts : [oneOf([...choices, together(parts)])];
  }

  #isBetweenLikeWords({ type }: Parameter): boolean {
    return type === "pure-token" || type === "oneof";
  }

  #hasBarAfterValue(): boolean {
    const words = this.#words;
    for (let i = 0, depth = 0; i < words.length && depth >= 0; i++) {
      depth += Number(words[i] === "[") - Number(words[i] === "]");
      if (depth === 0 && words[i] === "|" && !isToken(words[i - 1]!) && isToken(words[i + 1]!)) return true;
    }
    return false;
  }
}

/** In brackets the dots repeat all before them, as in `[field value ...]`; but `WEIGHTS weight ...` has one token. */
function repeated(parts: Parameter[], isBracketed: boolean): Parameter[] {
  if (parts.length === 0) return [{ name: "arg", type: "string", isOptional: true, isRepeated: true }];
  const kept = isBracketed ? [] : parts.slice(0, -1);
  const item = together(parts.slice(kept.length));
  const repeatsToken = item.token !== undefined && item.token !== "WEIGHTS";
  return [...kept, { ...item, isRepeated: true, repeatsToken }];
}

/** `a b [a b ...]` is one block that is repeated. */
function addBracketed(parts: Parameter[], added: Parameter): void {
  const names = (added.parts ?? [added]).map(({ name }) => name);
  const isAgain = added.isRepeated && parts.slice(-names.length).map(({ name }) => name).join() === names.join();
  if (isAgain) parts.splice(-names.length, names.length, added);
  else parts.push({ ...added, isOptional: true });
}

function describe({ name, type, token, isOptional, isRepeated, repeatsToken, parts }: Parameter): ReplyData {
  const flags = Object.entries({ optional: isOptional, multiple: isRepeated, multiple_token: repeatsToken })
    .flatMap(([flag, isSet]) => isSet ? [flag] : []);
  return {
    name,
    type,
    ...(parts === undefined && { display_text: name }),
    ...(token !== undefined && { token }),
    ...(flags.length > 0 && { flags: new Set(flags) }),
    ...(parts !== undefined && { arguments: parts.map(describe) }),
  };
}

/** `syntax` is what follows the command's name. */
export function describeSyntax(syntax: string): ReplyData[] {
  return new SyntaxReader(syntax).sequence(false).map(describe);
}

// Builds the start-up configuration from the file, then standard input, then the options. The last value wins.
// An error names the file and line but never quotes a value, which may be a password.
import { existsSync, globSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import { quoteWord } from "../resp/split-words.ts";
import type { ConfigSources } from "./command-line.ts";
import { ConfigError } from "./config-error.ts";
import { Config } from "./config.ts";
import type { Directives } from "./directives.ts";
import { describeFileError } from "./file-error.ts";
import { path } from "./formats.ts";
import { nearestName } from "./nearest-name.ts";
import { readFile, readStdin } from "./read-input.ts";
import { REFUSED_STATEMENTS } from "./refused-directives.ts";
import { parseStatements, type Statement } from "./statements.ts";
import { OBSOLETE_STATEMENTS } from "./unused-directives.ts";

/** Fills a new configuration, and returns it. Throws a ConfigError at the first mistake. */
export function loadConfig({ file, readsStdin, options }: ConfigSources, config: Config): Config {
  const loader = new Loader(config);
  if (file !== undefined) {
    loader.config.file = resolve(file);
    loader.applyFile(loader.config.file, "command line");
  }
  if (readsStdin) loader.applyAll(parseStatements(read(readStdin, "cannot read standard input"), "standard input"));
  loader.applyAll(options);
  loader.checkRefusals();
  return loader.config;
}

class Loader {
  readonly config: Config;
  /** Where each directive got its last value. */
  readonly #origins = new Map<string, string>();
  /** The real paths of the files now being read, to notice one that includes itself. */
  readonly #openFiles = new Set<string>();
  readonly #declared = new Set<string>();

  constructor(config: Config) {
    this.config = config;
  }

  applyFile(file: string, origin: string): void {
    const content = read(() => readFile(file), `${origin}: cannot read ${file}`);
    const identity = identityOf(file);
    if (this.#openFiles.has(identity)) throw new ConfigError(`${origin}: including ${file} again would never end`);
    this.#openFiles.add(identity);
    this.applyAll(parseStatements(content, file));
    this.#openFiles.delete(identity);
  }

  applyAll(statements: readonly Statement[]): void {
    for (const statement of statements) {
      if (statement.name === "include") this.#include(statement);
      else if (!OBSOLETE_STATEMENTS.includes(statement.name)) this.#assign(statement);
    }
  }

  /** Judges only the final values, so that `--maxmemory-clients 0` can override a file that cannot be edited. */
  checkRefusals(): void {
    for (const [name, origin] of this.#origins) {
      const reason = this.config.refusalOf(name);
      if (reason !== undefined) throw new ConfigError(`${origin}: ${name}: ${reason}`);
    }
  }

  #include(statement: Statement): void {
    const pattern = blaming(statement, () => path.parse(singleValue(statement), ""));
    for (const file of matchingFiles(pattern, this.config.values.dir)) this.applyFile(file, statement.origin);
  }

  #assign(statement: Statement): void {
    const directive = this.config.directives.find(statement.name);
    if (directive === undefined) {
      throw new ConfigError(`${statement.origin}: ${explainUnknown(statement.name, this.config.directives)}`);
    }
    const valueOf = directive.isDeclaration ? quotedLine : directive.type.isList ? listValue : singleValue;
    if (directive.isDeclaration && !directive.isNeverRewritten) this.#declareOnce(statement);
    const adds = directive.addsUp && this.#origins.has(directive.name) && statement.values.join("") !== "";
    const before = adds ? `${this.config.format(directive.name)} ` : "";
    blaming(statement, () => this.config.load(directive.name, before + valueOf(statement)));
    this.#origins.set(directive.name, statement.origin);
    const { included } = this.config;
    if (this.#openFiles.size < 2 || included.has(directive.name)) return;
    if (!this.config.isAtDefault(directive)) included.add(directive.name);
  }

  /** Twice in one place is a mistake. But an option may repeat what CONFIG REWRITE has since put in the file. */
  #declareOnce({ name, origin, values }: Statement): void {
    const key = JSON.stringify([origin.replace(/:\d+$/, ""), name, values[0]]);
    if (this.#declared.has(key)) throw new ConfigError(`${origin}: ${name}: a ${name} can be declared only once`);
    if (values.join("") !== "") this.#declared.add(key);
  }
}

function read(readBytes: () => Uint8Array, failure: string): Uint8Array {
  try {
    return readBytes();
  } catch (error) {
    throw new ConfigError(`${failure}: ${describeFileError(error)}`);
  }
}

function identityOf(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return file; // A pipe, as in `aekv <(envsubst < redis.conf)`, has no real path.
  }
}

/** A wildcard may match nothing; a plain name must exist. */
function matchingFiles(pattern: string, dir: string): string[] {
  const plain = resolve(dir, pattern);
  if (!/[*?[]/.test(pattern) || existsSync(plain)) return [plain];
  return globSync(pattern, { cwd: dir }).map((match) => resolve(dir, match)).sort();
}

/** Adds the statement's place and name to a complaint about its value. */
function blaming<T>({ origin, name }: Statement, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${origin}: ${name}: ${error.message}`) : error;
  }
}

function singleValue({ values }: Statement): string {
  const [value, ...extra] = values;
  rejectComment(extra);
  if (value !== undefined && extra.length === 0) return value;
  throw new ConfigError(`wrong number of arguments: it takes one, and has ${values.length}`);
}

function listValue({ values }: Statement): string {
  rejectComment(values);
  return values.join(" ");
}

function quotedLine({ values }: Statement): string {
  return values.map(quoteWord).join(" ");
}

function rejectComment(words: readonly string[]): void {
  if (words.some((word) => word.startsWith("#"))) throw new ConfigError("a comment needs a line of its own");
}

function explainUnknown(word: string, directives: Directives): string {
  const reason = REFUSED_STATEMENTS.get(word);
  if (reason !== undefined) return `${word}: ${reason}`;

  // Show only as much as looks like a name: the rest of `requirepass=secret` must stay out of the message.
  const name = /^[\w.-]{0,64}/.exec(word)?.[0] ?? "";
  if (name === "") return "expected a directive, or # before a comment";
  if (directives.find(name) !== undefined) return `${name}: a plain space must follow the directive`;
  const guess = nearestName(name, [...directives.names(), "include"]);
  return `unknown directive '${name}'${guess === undefined ? "" : `; did you mean '${guess}'?`}`;
}

// The configuration of one server: typed values for the server to read, and CONFIG GET and CONFIG SET over them.
// Names and values come in and go out as byte strings.
import process from "node:process";
import { textToBytes } from "./byte-strings.ts";
import { ConfigError } from "./config-error.ts";
import type { Directive, SettingsTable, ValuesOf } from "./directive.ts";
import { Directives } from "./directives.ts";
import { SETTINGS, type Settings } from "./settings.ts";

interface Watcher {
  readonly directives: readonly Directive[];
  readonly apply: () => void;
}

interface Change {
  readonly directive: Directive;
  readonly before: unknown;
  readonly after: unknown;
}

export class Config {
  /** The core's settings. Changed in place, so a reference to it always shows the current values. */
  readonly values: Settings;
  readonly directives: Directives;
  /** The absolute path of the config file, if there is one. */
  file: string | undefined = undefined;
  /** The names of the directives that an included file has moved off their defaults. */
  readonly included: Set<string> = new Set();

  /** The values given to directives that the server does not read. */
  readonly #remembered = new Map<Directive, unknown>();
  readonly #watchers: Watcher[] = [];

  readonly #tables: ReadonlySet<SettingsTable>;
  /** The same object as `values`, which also holds those of the other tables. */
  readonly #byKey: Record<string, unknown>;

  /** `tables` are the settings beyond the core's. */
  constructor(tables: readonly SettingsTable[] = []) {
    this.#tables = new Set(tables);
    this.directives = new Directives([SETTINGS, ...tables]);
    const defaults = Object.fromEntries(
      [...this.directives.keys].map(([{ initial }, key]) => [key, initial]),
    ) as Settings;
    this.values = this.#byKey = { ...defaults, bind: [...defaults.bind], dir: process.cwd() };
  }

  /** A feature's settings, with the core's. They too are changed in place. */
  of<Table extends SettingsTable>(table: Table): Settings & ValuesOf<Table> {
    if (!this.#tables.has(table)) throw new Error("This configuration was made without that table of settings");
    return this.values as Settings & ValuesOf<Table>;
  }

  /** Every name that CONFIG GET can show, aliases too. */
  names(isWanted: (name: string) => boolean = () => true): string[] {
    return this.directives.names().filter((name) => isWanted(name) && !this.#require(name).isDeclaration);
  }

  /** A value as CONFIG GET shows it. */
  format(name: string): string {
    const directive = this.#require(name);
    return directive.type.format(this.#read(directive));
  }

  isAtDefault(directive: Directive): boolean {
    const value = this.#read(directive);
    return value === directive.initial || directive.type.format(value) === directive.type.format(directive.initial);
  }

  /** Sets a value before the server starts: immutable ones too, and with no check for refusal. */
  load(name: string, bytes: string): void {
    const directive = this.#require(name);
    this.#write(directive, directive.type.parse(bytes, this.#read(directive)));
  }

  /** Why the server must not run with the loaded value of this directive, if it must not. */
  refusalOf(name: string): string | undefined {
    const directive = this.#require(name);
    return refusalOf(directive, this.#read(directive));
  }

  /**
   * CONFIG SET: makes every change or none. Throws a ConfigError with Redis's reply, less its "ERR ".
   * `client.isLocal` matters only under `enable-protected-configs local`.
   */
  set(pairs: readonly (readonly [string, string])[], client: { isLocal: boolean } = { isLocal: false }): void {
    const requested = new Map<Directive, string>();
    for (const [name, bytes] of pairs) {
      const directive = this.#findSettable(name, client.isLocal);
      if (requested.has(directive)) throw setFailure(name, "duplicate parameter");
      requested.set(directive, bytes);
    }
    const changes = [...requested].map(([directive, bytes]) => this.#prepare(directive, bytes));
    this.#commit(changes.filter(isRealChange));
  }

  /**
   * Runs `apply` once after a CONFIG SET has changed any of `directives`. If it throws, the old values come back, `apply`
   * runs again on them, and the client gets the error's message as the reason.
   */
  onChange(directives: readonly Directive[], apply: () => void): void {
    this.#watchers.push({ directives, apply });
  }

  #require(name: string): Directive {
    const directive = this.directives.find(name);
    if (directive === undefined) throw new ConfigError(`unknown directive '${name}'`);
    return directive;
  }

  #findSettable(name: string, isLocalClient: boolean): Directive {
    const directive = this.directives.find(name);
    if (directive === undefined) {
      throw new ConfigError(`Unknown option or number of arguments for CONFIG SET - '${name}'`);
    }
    const policy = this.values.enableProtectedConfigs;
    const mayUnlock = policy === "yes" || (policy === "local" && isLocalClient);
    if (directive.access === "mutable" || (directive.access === "protected" && mayUnlock)) return directive;
    throw setFailure(name, `can't set ${directive.access} config`);
  }

  #prepare(directive: Directive, bytes: string): Change {
    const before = this.#read(directive);
    try {
      const after = directive.type.parse(bytes, before);
      const refusal = refusalOf(directive, after);
      if (refusal !== undefined) throw new ConfigError(refusal);
      return { directive, before, after };
    } catch (error) {
      throw error instanceof ConfigError ? setFailure(directive.name, error.message) : error;
    }
  }

  #commit(changes: readonly Change[]): void {
    for (const { directive, after } of changes) this.#write(directive, after);
    const started: Watcher[] = [];
    for (const watcher of this.#watchers) {
      const cause = changes.find(({ directive }) => watcher.directives.includes(directive));
      if (cause === undefined) continue;
      started.push(watcher);
      try {
        watcher.apply();
      } catch (error) {
        this.#rollBack(changes, started);
        throw setFailure(cause.directive.name, textToBytes(error instanceof Error ? error.message : String(error)));
      }
    }
  }

  #rollBack(changes: readonly Change[], watchers: readonly Watcher[]): void {
    for (const { directive, before } of changes) this.#write(directive, before);
    for (const watcher of watchers) {
      try {
        watcher.apply();
      } catch {
        // The client is told of the first failure, and the other watchers must still get their old values back.
      }
    }
  }

  #read(directive: Directive): unknown {
    const key = this.directives.keys.get(directive);
    return key === undefined ? this.#remembered.get(directive) ?? directive.initial : this.#byKey[key];
  }

  #write(directive: Directive, value: unknown): void {
    const key = this.directives.keys.get(directive);
    if (key === undefined) this.#remembered.set(directive, value);
    else this.#byKey[key] = value;
  }
}

function refusalOf({ refusal }: Directive, value: unknown): string | undefined {
  return refusal?.appliesTo(value) ? refusal.reason : undefined;
}

function isRealChange({ directive: { type, isAlwaysApplied }, before, after }: Change): boolean {
  return isAlwaysApplied || type.format(before) !== type.format(after);
}

function setFailure(name: string, reason: string): ConfigError {
  return new ConfigError(`CONFIG SET failed (possibly related to argument '${name}') - ${reason}`);
}

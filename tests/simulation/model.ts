// What one client's data should be. Each client has two databases to itself, so only its own order of writes matters.
import type { Random } from "../support/random.ts";
import type { Argument, Command } from "../support/resp.ts";

/** By the client's own database, 0 or 1, and key. A key's first letter tells its type. Never changed in place. */
export type State = Readonly<Record<string, string | readonly string[]>>;

export interface Operation {
  readonly commands: readonly Command[];
  /** What it can lead to, each with the last command's reply where the model knows that. */
  outcomes(state: State): { state: State; reply?: unknown }[];
  /** It leaves a key that is about to expire, which the model counts as gone. Time must pass before anything else. */
  readonly needsPause?: boolean;
}

export const PAUSE_MS = 30;

const FINGERPRINTS = new WeakMap<State, string>();

export function fingerprint(state: State): string {
  const print = FINGERPRINTS.get(state) ?? Object.keys(state).sort().map((key) => `${key}=${state[key]}`).join(" ");
  FINGERPRINTS.set(state, print);
  return print;
}

function changed(state: State, changes: Record<string, string | readonly string[] | undefined>): State {
  const next = { ...state };
  for (const [key, value] of Object.entries(changes)) {
    if (value === undefined || value.length === 0) delete next[key];
    else next[key] = value;
  }
  return next;
}

function step(
  command: Command,
  apply: (state: State) => [changes: Parameters<typeof changed>[1], reply?: unknown],
): Operation {
  return {
    commands: [command],
    outcomes(state) {
      const [changes, reply] = apply(state);
      return [{ state: changed(state, changes), reply }];
    },
  };
}

function transaction(operations: readonly Operation[]): Operation {
  const after = (states: State[], { outcomes }: Operation) => states.flatMap(outcomes).map(({ state }) => state);
  return {
    commands: [["MULTI"], ...operations.flatMap(({ commands }) => commands), ["EXEC"]],
    outcomes: (state) => operations.reduce(after, [state]).map((state) => ({ state })),
  };
}

/** Most do harm if they are replayed twice, or not at all. */
function keyOperation(random: Random, db: number): Operation {
  const [text, counter, list, set] = [..."tnls"].map((type) => type + random.integer(0, 2)) as [
    string,
    string,
    string,
    string,
  ];
  const at = (key: string) => `${db}:${key}`;
  const items = (state: State, key: string) => (state[at(key)] ?? []) as readonly string[];
  const word = () => random.integer(0, 999).toString(36);
  const words = random.several(1, random.chance(0.1) ? 150 : 3, word);
  const ballast = () => random.several(10, 30, () => [`t${random.integer(3, 40)}`, word()] as const);
  return random.weighted<Operation>(
    [2, () => step(["SET", text, words[0]!], () => [{ [at(text)]: words[0] }, "OK"])],
    [3, () => step(["APPEND", text, words[0]!], (state) => [{ [at(text)]: `${state[at(text)] ?? ""}${words[0]}` }])],
    [3, () =>
      step(["INCR", counter], (state) => {
        const sum = Number(state[at(counter)] ?? 0) + 1;
        return [{ [at(counter)]: String(sum) }, sum];
      })],
    [3, () => step(["RPUSH", list, ...words], (state) => [{ [at(list)]: [...items(state, list), ...words] }])],
    [
      2,
      () =>
        step(["LPOP", list], (state) => [{ [at(list)]: items(state, list).slice(1) }, items(state, list)[0] ?? null]),
    ],
    [
      2,
      () =>
        step(
          ["SADD", set, ...words],
          (state) => [{ [at(set)]: [...new Set([...items(state, set), ...words])].sort() }],
        ),
    ],
    [1, () => step(["DEL", text, list], () => [{ [at(text)]: undefined, [at(list)]: undefined }])],
    [1, () => {
      const pairs = ballast();
      return step(["MSET", ...pairs.flat()], () => [Object.fromEntries(pairs.map(([key, value]) => [at(key), value]))]);
    }],
  );
}

function move(db: number, target: number, key: string): Operation {
  const [from, to] = [`${db}:${key}`, `${1 - db}:${key}`];
  return step(
    ["MOVE", key, target],
    (state) => from in state && !(to in state) ? [{ [from]: undefined, [to]: state[from] }, 1] : [{}, 0],
  );
}

function pop(db: number, key: string): Operation {
  return {
    commands: [["SPOP", key]],
    outcomes(state) {
      const members = (state[`${db}:${key}`] ?? []) as readonly string[];
      const without = (reply: string) =>
        changed(state, { [`${db}:${key}`]: members.filter((member) => member !== reply) });
      return members.length === 0
        ? [{ state, reply: null }]
        : members.map((reply) => ({ state: without(reply), reply }));
    },
  };
}

function rekeyed(command: Command, rename: (key: string) => string | undefined): Operation {
  const entries = (state: State) =>
    Object.entries(state).flatMap(([key, value]) => rename(key) === undefined ? [] : [[rename(key), value]]);
  return { commands: [command], outcomes: (state) => [{ state: Object.fromEntries(entries(state)), reply: "OK" }] };
}

/** A replay that let the key expire before the APPEND would bring it back for good. */
function shortLived(db: number, key: string): Operation {
  const gone = (command: Command) => step(command, () => [{ [`${db}:${key}`]: undefined }]);
  return {
    ...transaction([gone(["SET", key, "brief", "PX", PAUSE_MS / 2]), gone(["APPEND", key, "er"])]),
    needsPause: true,
  };
}

/** `firstDb` is the server's number for the client's database 0. */
export function randomOperation(random: Random, firstDb: number): Operation {
  const db = random.integer(0, 1);
  const operation = random.weighted<Operation>(
    [16, () => keyOperation(random, db)],
    [4, () => transaction(random.several(2, 4, () => keyOperation(random, db)))],
    [1, () => move(db, firstDb + 1 - db, `l${random.integer(0, 2)}`)],
    [
      1,
      () =>
        transaction([
          step(["DEL", "sp"], () => [{ [`${db}:sp`]: undefined }]),
          step(["SADD", "sp", "a", "b", "c"], () => [{ [`${db}:sp`]: ["a", "b", "c"] }]),
        ]),
    ],
    [1, () => pop(db, "sp")],
    [1, () => shortLived(db, `t${random.integer(0, 2)}`)],
    [1, () => rekeyed(["SWAPDB", firstDb, firstDb + 1], (key) => `${1 - Number(key[0])}${key.slice(1)}`)],
    [
      0.5,
      () => rekeyed(["FLUSHDB", random.pick(["SYNC", "ASYNC"])], (key) => key.startsWith(`${db}:`) ? undefined : key),
    ],
  );
  return { ...operation, commands: [["SELECT", firstDb + db], ...operation.commands] };
}

/** Reads the client's two databases from a server. */
// deno-lint-ignore no-explicit-any -- the shape depends on the command
export function readState(call: (...words: Argument[]) => any, firstDb: number): State {
  const valueOf = (key: string) =>
    key[0] === "l" ? call("LRANGE", key, 0, -1) : key[0] === "s" ? call("SMEMBERS", key).sort() : call("GET", key);
  return Object.fromEntries([0, 1].flatMap((db) => {
    call("SELECT", firstDb + db);
    return call("KEYS", "*").map((key: string) => [`${db}:${key}`, valueOf(key)]);
  }));
}

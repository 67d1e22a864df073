// Random writes on one document, and what each does to a plain JavaScript value. Names are never numeric, so an object
// keeps its order.
import type { Random } from "../../support/random.ts";
import type { Command } from "../../support/resp.ts";

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const itemsOf = (value) => typeof value === "object" && value !== null ? Object.keys(value) : [];

/** With about `size` values in all. */
export function someValue(random: Random, size: number) {
  if (size <= 1) {
    return random.pick([null, true, false, random.integer(-99, 99), 'q"\\,]}#\n', "x".repeat(random.integer(0, 60))]);
  }
  const count = random.pick([2, 5, size]);
  const items = Array.from(
    { length: count },
    () => someValue(random, Math.floor(random.fraction() * 2 * size / count)),
  );
  return random.chance(0.5) ? items : Object.fromEntries(items.map((item, index) => [`n${index}`, item]));
}

function merged(target, patch) {
  if (!isObject(patch)) return patch;
  const result = isObject(target) ? target : {};
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) delete result[name];
    else result[name] = merged(result[name], value);
  }
  return result;
}

function deleteEverywhere(value, name: string) {
  if (isObject(value)) delete value[name];
  for (const item of itemsOf(value)) deleteEverywhere(value[item], name);
}

export class Model {
  readonly root;
  readonly #key: string;
  readonly #random: Random;
  readonly #size: number;

  constructor(key: string, random: Random, size: number) {
    [this.#key, this.#random, this.#size] = [key, random, size];
    this.root = { kept: 1, a: someValue(random, size), b: someValue(random, size) };
  }

  /** Changes the model, and gives the command that does the same. */
  write(): Command {
    const [key, random] = [this.#key, this.#random];
    const { parent, at, path } = this.somePlace();
    const value = parent[at];
    const fresh = someValue(random, random.chance(0.3) ? this.#size : 3);
    const text = JSON.stringify(fresh);
    const name = `n${random.integer(0, random.pick([5, 2 * this.#size]))}`;
    const choices: (() => Command)[] = [
      () => (parent[at] = fresh, [random.pick(["JSON.SET", "JSON.MSET"]), key, path, text]),
    ];
    if (value !== undefined) choices.push(() => (parent[at] = merged(value, fresh), ["JSON.MERGE", key, path, text]));
    if (typeof value === "number") {
      choices.push(() => (parent[at] += 7, ["JSON.NUMINCRBY", key, path, 7]));
      choices.push(() => (parent[at] *= 2, ["JSON.NUMMULTBY", key, path, 2]));
      choices.push(() => (parent[at] **= 0, ["JSON.NUMPOWBY", key, path, 0]));
    } else if (typeof value === "boolean") choices.push(() => (parent[at] = !value, ["JSON.TOGGLE", key, path]));
    else if (typeof value === "string") {
      choices.push(() => (parent[at] += text, ["JSON.STRAPPEND", key, path, JSON.stringify(text)]));
    } else if (Array.isArray(value)) {
      const index = random.integer(0, value.length);
      choices.push(
        () => (value.push(fresh, 1), ["JSON.ARRAPPEND", key, path, text, 1]),
        () => (value.splice(index, 0, fresh), ["JSON.ARRINSERT", key, path, index, text]),
        () => (value.splice(Math.min(index, value.length - 1), 1), ["JSON.ARRPOP", key, path, index]),
        () => (parent[at] = value.slice(index >> 2, index + 1), ["JSON.ARRTRIM", key, path, index >> 2, index]),
        () => (parent[at] = value.filter((_, i) => i % 2), ["JSON.DEL", key, `${path}[::2]`]),
        () => (parent[at] = [], random.pick([["JSON.CLEAR", key, path], ["JSON.FORGET", key, `${path}[*]`]])),
      );
    } else if (isObject(value)) {
      choices.push(
        () => (value[name] = fresh, ["JSON.SET", key, `${path}.${name}`, text]),
        () => (delete value[name], ["JSON.DEL", key, `${path}.${name}`]),
        () => (deleteEverywhere(value, name), ["JSON.DEL", key, `${path}..${name}`]),
      );
    }
    return random.pick(choices)();
  }

  somePlace() {
    const random = this.#random;
    let [parent, at] = [this.root, random.pick(["a", "b"])];
    let path = `$.${at}`;
    while (itemsOf(parent[at]).length > 0 && random.chance(0.6)) {
      parent = parent[at];
      at = random.pick(itemsOf(parent));
      path += Array.isArray(parent) ? `[${at}]` : `["${at}"]`;
    }
    return { parent, at, path };
  }
}

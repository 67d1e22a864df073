// English stems, by the package porter2. It is loaded by the first word, so a server starts without it.
import process from "node:process";

interface Stemmer {
  stem(word: string): string;
}

/** Bun has it, and its bundler follows the call. Deno has none. */
declare const require: ((name: string) => Stemmer) | undefined;

let stemmer: Stemmer | undefined;

function load(): Stemmer {
  if (typeof require === "function") return require("porter2");
  return process.getBuiltinModule("node:module").createRequire(import.meta.url)("porter2");
}

/** `word` is in lower case. */
export function stem(word: string): string {
  return (stemmer ??= load()).stem(word);
}

// Glob patterns, against regular expressions and in their odd corners.
import { test } from "node:test";
import { matchesGlob, nameMatcher } from "../../../src/core/bytes/glob.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";
import { Arena } from "./support.ts";

const arena = new Arena();
const matches = (pattern: string, text: string) => matchesGlob(arena.slice(pattern), arena.slice(text));

const ELEMENTS = [
  ["a", "a"],
  ["b", "b"],
  ["*", ".*"],
  ["*", ".*"],
  ["?", "."],
  ["\\*", "\\*"],
  ["[ac]", "[ac]"],
  ["[^a]", "[^a]"],
  ["[a-c]", "[a-c]"],
  ["[c-b]", "[b-c]"],
  ["[\\]a]", "[\\]a]"],
] as const;

test("a pattern matches what the same regular expression does", () => {
  const random = new Random(1);
  let matched = 0;
  for (let round = 0; round < 10_000; round++) {
    const elements = random.several(0, 5, () => random.pick(ELEMENTS));
    const pattern = elements.map(([glob]) => glob).join("");
    const text = random.several(1, 6, () => random.pick([..."aaabbc*]\0\xff"])).join("");
    const expected = new RegExp(`^${elements.map(([, regex]) => regex).join("")}$`).test(text);
    assert.equal(matches(pattern, text), expected, `${pattern} on ${text}`);
    if (expected) matched++;
  }
  assert.ok(matched > 500);
});

test("unfinished patterns and the empty text go as in Redis", () => {
  for (const [pattern, text] of [["", ""], ["*", ""], ["a\\", "a\\"], ["[ab", "b"], ["[^", "x"], ["a**", "a"]]) {
    assert.ok(matches(pattern!, text!), `${pattern} on ${text}`);
  }
  for (const [pattern, text] of [["**", ""], ["?", ""], ["[", "["], ["[]", "]"], ["A", "a"]]) {
    assert.ok(!matches(pattern!, text!), `${pattern} on ${text}`);
  }
});

test("many stars take at most pattern × text steps", () => {
  const pattern = arena.slice(`${"a*".repeat(50)}b`);
  const length = 500;
  let steps = 0;
  const byteAt = () => {
    assert.ok(++steps <= pattern.length * length);
    return "a".charCodeAt(0);
  };
  assert.equal(matchesGlob(pattern, { length, byteAt }), false);
});

test("a name matches whatever the pattern's case", () => {
  assert.ok(nameMatcher(arena.slice("MAX[A-D]*"))("maxclients"));
  assert.ok(!nameMatcher(arena.slice("MAX[A-D]*"))("maxmemory"));
});

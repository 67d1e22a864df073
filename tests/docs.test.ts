// The generated pages of docs/ say what the code says.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { GENERATED_PAGES } from "../scripts/generate-docs.ts";
import { ROOT } from "../scripts/support/project.ts";
import { assert } from "./support/assert.ts";

for (const [path, render] of Object.entries(GENERATED_PAGES)) {
  test(`${path} is up to date`, () => {
    assert.ok(readFileSync(join(ROOT, path), "utf8") === render(), `${path} is stale: run \`bun run docs\``);
  });
}

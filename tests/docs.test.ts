// The generated pages of docs/ say what the code says, and no link is broken.
import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { GENERATED_PAGES } from "../scripts/generate-docs.ts";
import { ROOT } from "../scripts/support/project.ts";
import { assert } from "./support/assert.ts";
import { startServer } from "./support/server.ts";

for (const [path, render] of Object.entries(GENERATED_PAGES)) {
  test(`${path} is up to date`, () => {
    assert.ok(readFileSync(join(ROOT, path), "utf8") === render(), `${path} is stale: run \`bun run docs\``);
  });
}

test("the directives that the manual lists as having no effect are those of which a server says so", async () => {
  const [honoured, rest] = readFileSync(join(ROOT, "docs/configuration.md"), "utf8").split(
    "## Directives with no effect",
  );
  const listed = rest.split("\n").filter((line) => line.startsWith("- ")).join().match(/(?<= `)[\w-]+/g);
  assert.ok(listed.length > 100);
  assert.deepEqual(listed.filter((name) => honoured.includes(`\n| \`${name}\` `)), []);

  const changes = { "tls-auth-clients": "no", "tls-cluster": "yes", "syslog-ident": "x", "io-threads": "2", "hz": "5" };
  await using server = await startServer({
    args: Object.entries(changes).map(([name, value]) => `--${name}=${value}`),
  });
  const noticed = server.process.log.match(/[\w-]+(?=' has no effect)/g);
  assert.deepEqual(Object.keys(changes).filter((name) => listed.includes(name)).sort(), noticed.sort());
});

/** As GitHub makes them from the headings. */
function anchorsOf(page: string): string[] {
  const headings = [...readFileSync(page, "utf8").matchAll(/^#+ (.*)$/gm)];
  return headings.map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
}

test("every link in the manual leads to a file and a heading that exist", () => {
  for (const page of [join(ROOT, "README.md"), ...globSync(join(ROOT, "docs", "*.md"))]) {
    for (const [link, path, anchor] of readFileSync(page, "utf8").matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)) {
      const target = path === "" ? page : join(dirname(page), path);
      assert.ok(existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor)), `${page}: ${link}`);
    }
  }
});

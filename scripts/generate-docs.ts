// `bun run docs`: writes the pages of docs/ that are made from the server's own tables.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { commandsPage } from "./docs/commands.ts";
import { configurationPage } from "./docs/configuration.ts";
import { ROOT } from "./support/project.ts";

/** By path from the project's root. */
export const GENERATED_PAGES: Readonly<Record<string, () => string>> = {
  "docs/commands.md": commandsPage,
  "docs/configuration.md": configurationPage,
};

if (import.meta.main) {
  for (const [path, render] of Object.entries(GENERATED_PAGES)) {
    writeFileSync(join(ROOT, path), render());
    console.log(`Wrote ${path}`);
  }
}

// Tells whether node_modules holds what package-lock.json asks for.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, runtimePath } from "./project.ts";

interface Lockfile {
  readonly packages: Record<string, { readonly version: string; readonly optional?: boolean }>;
}

/** The arguments with which npm brings that about. */
export const INSTALL_ARGS: string[] = ["ci", "--include=dev", "--no-audit", "--no-fund"];

/** npm 11 hands `allow-scripts` of .npmrc down to what it runs, and then refuses to install if it finds that. */
export const INSTALL_ENV: Record<string, string> = { npm_config_allow_scripts: "" };

export function packagesAreCurrent(): boolean {
  const { packages } = readJson(join(ROOT, "package-lock.json")) as Lockfile;
  // The optional ones are the runtimes' builds for each platform, of which only one is installed.
  const required = Object.entries(packages).filter(([directory, { optional }]) => directory !== "" && !optional);
  return required.every(([directory, { version }]) => installedVersion(directory) === version) &&
    existsSync(runtimePath("bun")) && existsSync(runtimePath("deno"));
}

/** A manifest may have a `v` that the lockfile drops. */
function installedVersion(directory: string): string | undefined {
  const manifest = join(ROOT, directory, "package.json");
  return existsSync(manifest) ? (readJson(manifest) as { version: string }).version.replace(/^v/, "") : undefined;
}

function readJson(path: string): unknown {
  return JSON.parse(readFileSync(path, "utf8"));
}

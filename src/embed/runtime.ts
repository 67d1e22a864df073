// Finds a runtime that can run the server: this one if it has FFI and is new enough, or else the Bun that npm installed with us.
import { existsSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, extname, join, sep } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { runtimeComplaint } from "../../ffi/requirements.ts";

type Command = [program: string, ...args: string[]];

export const HAS_FFI: boolean = "bun" in process.versions || "deno" in process.versions;
const IS_WINDOWS: boolean = process.platform === "win32";

// The project that we are started from has its own preloads and environment files, which are not for the server.
const bunFlags = (): string[] => ["--no-env-file", `--config=${emptyFile()}`];
const DENO_FLAGS = ["run", "-A", "--no-config"];

/** The command that runs a script on Bun. */
export function commandOnBun(script: string): Command {
  const isFit = "bun" in process.versions && runtimeComplaint() === undefined;
  return [isFit ? process.execPath : findBun(), ...bunFlags(), script];
}

/** The command that runs child.ts, or the bundle that the package has of it. */
export function childCommand(): Command {
  const onDeno = "deno" in process.versions && runtimeComplaint() === undefined;
  const self = fileURLToPath(import.meta.url);
  const name = onDeno ? "child.js" : "child.cjs";
  const script = extname(self) === ".ts" ? childBeside(dirname(self), name) : join(dirname(self), name);
  return onDeno ? [process.execPath, ...DENO_FLAGS, script] : commandOnBun(script);
}

/** Bun imports an installed package's source, since one from git has nothing else. In a checkout a bundle may be stale. */
function childBeside(sourceFolder: string, bundleName: string): string {
  const bundle = join(sourceFolder, "..", "..", "dist", "lib", bundleName);
  return sourceFolder.split(sep).includes("node_modules") && existsSync(bundle)
    ? bundle
    : join(sourceFolder, "child.ts");
}

/** Bun cannot open Windows's null device. There each user has a temporary folder that others cannot write to. */
function emptyFile(): string {
  if (!IS_WINDOWS) return "/dev/null";
  const path = join(tmpdir(), "aekv-empty.toml");
  writeFileSync(path, "");
  return path;
}

/** A project that has the package `bun` in our version shares our copy, which that package's install script moves. */
function findBun(): string {
  const [build, bun] = [findPackage(platformPackage()), findPackage("bun")];
  const places = [
    build && join(build, "bin", IS_WINDOWS ? "bun.exe" : "bun"),
    build && bun && join(bun, "bin/bun.exe"),
  ];
  const found = places.find((path) => path !== undefined && existsSync(path));
  if (found !== undefined) return found;
  throw new Error(
    runtimeComplaint() ?? `Under Node the server runs on ${platformPackage()}: install aekv with its optional packages`,
  );
}

function platformPackage(): string {
  const arch = process.arch === "arm64" ? "aarch64" : process.arch;
  const os = IS_WINDOWS ? "windows" : process.platform;
  return `@oven/bun-${os}-${arch}${existsSync("/etc/alpine-release") ? "-musl" : ""}`;
}

function findPackage(name: string): string | undefined {
  try {
    return dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
}

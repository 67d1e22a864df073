// Tells whether the files that TLS reads have changed.
import { statSync } from "node:fs";
import type { Config } from "../../core/config/config.ts";
import { bytesToText } from "../../core/config/byte-strings.ts";
import { path } from "../../core/config/formats.ts";
import { TLS_SETTINGS } from "./settings.ts";

/** The text differs once a file is written or replaced, or a link leads elsewhere. */
export function stampOfFiles(config: Config): string {
  const files = Object.values(TLS_SETTINGS).filter(({ type }) => type === path).map(({ name }) => config.format(name));
  return files.filter(Boolean).map(bytesToText).map(stampOf).join("\n");
}

function stampOf(file: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(file);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return "unreadable";
  }
}

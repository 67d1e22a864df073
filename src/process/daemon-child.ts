// The background half of `daemonize yes`, and the terms on which it talks to the parent in daemon-parent.ts:
//
//   parent -> child, on stdin    the finished configuration, as JSON
//   child -> parent, on stderr   READY once it listens, or its reason for exiting
//
// The child does not read the arguments again: a pipe among them is already drained, and would look like a config
// with no password.
import { writeSync } from "node:fs";
import { Config } from "../core/config/config.ts";
import { readStdin } from "../core/config/read-input.ts";
import { newConfig } from "./full-config.ts";

/** The only argument that the child is given. */
export const DAEMON_ARGUMENT = "--daemon-child";
export const READY = "\0ready\n";

const STDERR = 2;

interface Handover {
  readonly file: string | undefined;
  readonly included: readonly string[];
  readonly values: readonly [name: string, bytes: string][];
}

export function serializeConfig(config: Config): string {
  const handover: Handover = {
    file: config.file,
    included: [...config.included],
    values: config.directives.names().map((name) => [name, config.format(name)]),
  };
  return JSON.stringify(handover);
}

export function receiveConfig(): Config {
  const { file, included, values }: Handover = JSON.parse(new TextDecoder().decode(readStdin()));
  const config = newConfig();
  config.file = file;
  for (const name of included) config.included.add(name);
  for (const [name, bytes] of values) config.load(name, bytes);
  return config;
}

export function reportReady(): void {
  try {
    writeSync(STDERR, READY);
  } catch {
    // The parent was interrupted while it waited, which is no reason to stop serving.
  }
}

// The server's log, in Redis's line format so that existing parsers read it:
//
//   4242:M 07 Mar 2026 09:15:02.031 * Ready to accept connections
import { Buffer } from "node:buffer";
import { appendFileSync, writeSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { describeFileError } from "../config/file-error.ts";
import type { Settings } from "../config/settings.ts";

type LogSettings = Pick<Settings, "loglevel" | "logfile">;

const RANKS: Readonly<Record<Settings["loglevel"], number>> = {
  debug: 0,
  verbose: 1,
  notice: 2,
  warning: 3,
  nothing: 4,
};
const MARKS = { debug: ".", verbose: "-", notice: "*", warning: "#" } as const;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const STDOUT = 1;

export class Log {
  /** Also gets each message that is logged. */
  copyLine: ((level: keyof typeof MARKS, message: string) => void) | undefined = undefined;
  readonly #settings: LogSettings;
  /** Absolute, so that the log stays where it is when `dir` changes. Undefined for standard output. */
  readonly #file: string | undefined;

  /** Throws if the log file cannot be written. The level is read from `settings` at each message. */
  constructor(settings: LogSettings) {
    this.#settings = settings;
    this.#file = settings.logfile === "" ? undefined : resolve(settings.logfile);
    try {
      if (this.#file !== undefined) appendFileSync(this.#file, "");
    } catch (error) {
      throw new Error(`Cannot open the log file ${this.#file}: ${describeFileError(error)}`, { cause: error });
    }
  }

  debug(message: string): void {
    this.#write("debug", message);
  }

  verbose(message: string): void {
    this.#write("verbose", message);
  }

  notice(message: string): void {
    this.#write("notice", message);
  }

  warning(message: string): void {
    this.#write("warning", message);
  }

  #write(level: keyof typeof MARKS, message: string): void {
    if (RANKS[level] < RANKS[this.#settings.loglevel]) return;
    const text = escapeControls(message);
    this.copyLine?.(level, text);
    const line = `${process.pid}:M ${timestamp(new Date())} ${MARKS[level]} ${text}\n`;
    if (this.#file === undefined) return writeToStdout(line);
    try {
      // The file is opened for each line, so that logrotate can move it without telling us.
      appendFileSync(this.#file, line);
    } catch {
      // A full disk costs the line, not the server.
    }
  }
}

export function writeToStdout(text: string): void {
  const bytes = Buffer.from(text);
  try {
    for (let sent = 0; sent < bytes.length;) sent += writeSync(STDOUT, bytes, sent);
  } catch {
    // A closed pipe costs the text, not the server.
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Keeps text from a client or a file on one line, and from steering the terminal. */
export function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

function timestamp(now: Date): string {
  const pad = (value: number, width = 2): string => String(value).padStart(width, "0");
  const time = `${pad(now.getHours())}:${pad(now.getMinutes())}:${pad(now.getSeconds())}`;
  return `${pad(now.getDate())} ${MONTHS[now.getMonth()]} ${now.getFullYear()} ${time}.${
    pad(now.getMilliseconds(), 3)
  }`;
}

/** For a server that cannot start: one line on standard error, and status 1. */
export function exitWithError(error: unknown): never {
  console.error(`aekv: ${escapeControls(messageOf(error))}`);
  process.exit(1);
}

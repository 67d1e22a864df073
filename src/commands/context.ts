// What a command can see and do. The server provides all of it.
import type { Scratch } from "../bytes/scratch.ts";
import type { Config } from "../config/config.ts";
import type { Arguments } from "../resp/arguments.ts";
import type { Reply } from "../resp/reply.ts";
import type { Database } from "../store/database.ts";
import type { CommandTable } from "./table.ts";

export interface Context {
  readonly args: Arguments;
  /** The client's selected database. */
  readonly db: Database;
  readonly reply: Reply;
  readonly client: Session;
  readonly server: Host;
}

/** A client's connection. Names are byte strings, and empty until they are set. */
export interface Session {
  readonly id: number;
  db: Database;
  name: string;
  libraryName: string;
  libraryVersion: string;
  authenticated: boolean;
  /** How many of the coming replies to drop, starting with the current command's. */
  mutedReplies: number;
  /** Whether it comes from this machine. */
  readonly isLocal: boolean;
  addressOf(end: "local" | "peer"): string;
  /** Its line in CLIENT LIST. */
  describe(): string;
  /** Runs nothing more, and closes once its replies are sent. */
  closeAfterReply(): void;
}

export interface Host {
  readonly config: Config;
  readonly commands: CommandTable;
  readonly databases: readonly Database[];
  readonly scratch: Scratch;
  sessions(): Session[];
  /** Closes another client at once. */
  disconnect(session: Session): void;
  /** Unix microseconds. */
  preciseTime(): number;
  /** Says whether this server's clock can be moved. */
  advanceClock(milliseconds: number): boolean;
  /** The text of INFO for these sections, which are in lower case. */
  info(sections: readonly string[]): string;
  resetStats(): void;
  shutdown(reason: string): void;
}

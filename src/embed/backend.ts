// What a server's controls rest on: its supervisor, or a line to one in another process. Only text, numbers and bytes
// come back through it, since under Jest each test file has its own Array and Object.
import type { Request } from "../features/controls/controls.ts";
import type { Addresses } from "./protocol.ts";

export interface Details extends Addresses {
  /** The files of a server with `tls: true`, in PEM, by their names. */
  readonly certificates: Readonly<Record<string, string>> | undefined;
}

export interface Backend {
  readonly details: Details;
  /** Resolves with the answer, in JSON. */
  ask(...request: Request): Promise<string>;
  /** For what ends with the server anyway. Its answer is then null. */
  askIfRunning(...request: Request): Promise<string>;
  snapshot(): Promise<Uint8Array>;
  restore(snapshot: Uint8Array): Promise<void>;
  /** All recordings share one file, and each is a stretch of it. These two resolve with an offset there. */
  beginRecording(): Promise<number>;
  endRecording(): Promise<number>;
  readRecording(start: number, end: number): Promise<string>;
  restart(isCrash: boolean): Promise<void>;
  stop(): Promise<void>;
  /** Resolves with a URL by which another process reaches this backend. */
  share(): Promise<string>;
}

/** Gives a failure its context, and an `Error` of the caller's own. */
export async function trying<Result>(action: string, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    throw new Error(`Cannot ${action}: ${(error as Error).message}`);
  }
}

// What startServer gives a test. All that is named here is public, and stays.
/// <reference lib="esnext.disposable" preserve="true" />
import type { Fault } from "../features/controls/terms.ts";

export interface RunningServer extends AsyncDisposable {
  /** Such as `127.0.0.1`. */
  readonly host: string;
  readonly port: number;
  /** Such as `redis://127.0.0.1:41237`. It holds the password, if one is set. */
  readonly url: string;
  /** With `http: true`, what the clients of Upstash and Vercel KV take. */
  readonly rest: Rest | undefined;
  /** With `tls: true`, the certificate that clients must trust, in PEM. */
  readonly ca: string | undefined;
  /** Makes the data, scripts, settings, users, faults and clock what they were at the start. Connections stay. */
  reset(): Promise<void>;
  /** Moves the server's time forward. When this resolves, the keys and blocked commands that were due have ended. */
  advanceClock(milliseconds: number): Promise<void>;
  /** Sets the server's time, also into the past. It runs on from there, unless it is `frozen`. */
  setClock(date: Date | number, options?: { readonly frozen?: boolean | undefined }): Promise<void>;
  /** All the keys and functions, as the bytes of an RDB file. */
  snapshot(): Promise<Uint8Array>;
  /** Replaces the keys and functions with those of a snapshot, from this server or any other. */
  restore(snapshot: Uint8Array): Promise<void>;
  /** Makes requests fail, wait or lose their connection, until it is removed or has struck `times` times. */
  inject(fault: Fault): Promise<InjectedFault>;
  /** Keeps the requests that clients send from now on. */
  record(): Promise<Recording>;
  /** Starts the server again, on the same port and folder. With `crash` it is killed, and has no time to save. */
  restart(options?: { readonly crash?: boolean | undefined }): Promise<void>;
  /** Resolves once the server has ended and its port is free. It may be called again. */
  stop(): Promise<void>;
}

export interface Rest {
  readonly url: string;
  readonly token: string;
}

export interface InjectedFault extends AsyncDisposable {
  /** It may be called again, and after the server has ended. */
  remove(): Promise<void>;
}

export interface Recording extends AsyncDisposable {
  /** The requests so far, such as `[["SET", "k", "v"]]`. It still works after either `stop`. */
  commands(): Promise<string[][]>;
  stop(): Promise<void>;
}

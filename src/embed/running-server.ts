// What startServer gives a test. All that is named here is public, and stays.
/// <reference lib="esnext.disposable" preserve="true" />
import type { Dump, Fault, PlainReply, RecordedRequest, ResetOptions, Seed } from "../features/controls/terms.ts";
import type { ServerSettings } from "./settings.ts";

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
  /** With `tls: true`, what a client shows where `tlsAuthClients` asks for a certificate, in PEM. */
  readonly clientCertificate: { readonly cert: string; readonly key: string } | undefined;
  /** Makes the data, scripts, settings, users, faults and clock what they were at the start. Connections stay. */
  reset(): Promise<void>;
  reset(options: ResetOptions): Promise<void>;
  /** Moves the server's time forward. When this resolves, the keys and blocked commands that were due have ended. */
  advanceClock(milliseconds: number): Promise<void>;
  /** Sets the server's time, also into the past. It runs on from there, unless it is `frozen`. */
  setClock(date: Date | number, options?: { readonly frozen?: boolean | undefined }): Promise<void>;
  /** All the keys and functions, as the bytes of an RDB file. */
  snapshot(): Promise<Uint8Array>;
  /** Replaces the keys and functions with those of a snapshot, from this server or any other. */
  restore(snapshot: Uint8Array): Promise<void>;
  /** Runs a command in database 0, whatever the faults and the users' rules. It never blocks. An error reply rejects. */
  call(...words: (string | number | bigint | Uint8Array)[]): Promise<PlainReply>;
  /** A database's keys, with their values and TTLs, as plain sorted data. */
  dump(options?: { readonly db?: number | undefined }): Promise<Dump>;
  /** Writes these keys, and leaves the others. If one is malformed, none is written. */
  seed(data: Seed, options?: { readonly db?: number | undefined }): Promise<void>;
  /** Closes every connection, and refuses new ones until it ends. The data stays. */
  outage(): Promise<Trouble>;
  /** Starts a replica, with this server's password and TLS. It is in sync when this resolves. Stop it yourself. */
  replica(settings?: ServerSettings): Promise<Replica>;
  /** A URL for `connectServer`, by which other processes of this machine get these controls. */
  share(): Promise<string>;
  /** Makes requests fail, wait or lose their connection, until it is removed or has struck `times` times. */
  inject(fault: Fault): Promise<InjectedFault>;
  /** Keeps the requests that clients send from now on, with their replies. By default also each connection's handshake. */
  record(options?: { readonly handshakes?: boolean | undefined }): Promise<Recording>;
  /** Starts the server again, on the same port and folder. With `crash` it is killed, and has no time to save. */
  restart(options?: { readonly crash?: boolean | undefined }): Promise<void>;
  /** Resolves once the server has ended and its port is free. It may be called again. */
  stop(): Promise<void>;
}

/** Only the process that has started a server can stop it. */
export type SharedServer = Omit<RunningServer, "stop" | typeof Symbol.asyncDispose>;

export interface Replica extends RunningServer {
  /** Resolves once it has all that its primary has now. */
  synced(): Promise<void>;
  /** It runs none of its primary's writes until this ends, and goes on serving what it has. */
  lag(): Promise<Trouble>;
  /** Makes it a primary. The writes that a lag has held back are lost, as in a failover. */
  promote(): Promise<void>;
}

export interface Trouble extends AsyncDisposable {
  /** It may be called again, and after the server has ended. A reset or a restart ends it too. */
  end(): Promise<void>;
}

export interface Rest {
  readonly url: string;
  readonly token: string;
}

export interface InjectedFault extends AsyncDisposable {
  /** How many requests it has struck, also once it has ended. A restart forgets the count. */
  hits(): Promise<number>;
  /** It may be called again, and after the server has ended. */
  remove(): Promise<void>;
}

export interface Recording extends AsyncDisposable {
  /** The requests so far, such as `[["SET", "k", "v"]]`. It still works after either `stop`. */
  commands(): Promise<string[][]>;
  /** The same, each with its client, its time, and its reply or error. */
  requests(): Promise<RecordedRequest[]>;
  stop(): Promise<void>;
}

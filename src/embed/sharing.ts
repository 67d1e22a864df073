// A backend for other processes of this machine. Each call has a connection of its own on loopback, and is one line
// of JSON each way. A call without the URL's random secret is dropped.
import { Buffer } from "node:buffer";
import { createHash, randomUUID, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { types } from "node:util";
import type { Backend, Details } from "./backend.ts";
import { lineSplitter } from "./protocol.ts";

const HOST = "127.0.0.1";
const SECRET_LENGTH = 36;
/** Only the process that has started a server stops it. */
const METHODS = [
  "ask",
  "askIfRunning",
  "snapshot",
  "restore",
  "beginRecording",
  "endRecording",
  "readRecording",
  "restart",
  "share",
] as const;

type Method = typeof METHODS[number] | "details";

export interface Sharing {
  readonly url: string;
  close(): void;
}

/** It never keeps the process alive. */
export async function share(backend: Backend): Promise<Sharing> {
  const secret = randomUUID();
  const listener = createServer((socket) => answer(backend, secret, socket)).listen(0, HOST).unref();
  await once(listener, "listening");
  return { url: `aekv://${secret}@${HOST}:${(listener.address() as AddressInfo).port}`, close: () => listener.close() };
}

function answer(backend: Backend, secret: string, socket: Socket): void {
  const obey = async (line: string): Promise<unknown> => {
    const [method, ...args]: [Method, ...unknown[]] = JSON.parse(line);
    if (method === "details") return toWire(backend.details);
    if (!METHODS.includes(method)) throw new Error(`there is no control ${method}`);
    return toWire(await Reflect.apply(backend[method], backend, args.map(fromWire)));
  };
  const takeCall = lineSplitter((line) =>
    obey(line).then((value) => ({ value }), ({ message }: Error) => ({ failure: message }))
      .then((outcome) => socket.end(`${JSON.stringify(outcome)}\n`))
  );
  let guess = "";
  socket.unref().setEncoding("utf8").on("error", () => {}).on("data", (text: string) => {
    const lacking = SECRET_LENGTH - guess.length;
    guess += text.slice(0, lacking);
    if (guess.length < SECRET_LENGTH) return;
    if (timingSafeEqual(digestOf(guess), digestOf(secret))) takeCall(text.slice(lacking));
    else socket.destroy();
  });
}

export async function reach(url: string): Promise<Backend> {
  const [, secret, port] = /^aekv:\/\/([\w-]{36})@127\.0\.0\.1:(\d+)$/.exec(url) ?? [];
  if (secret === undefined) throw new Error("that is not a URL from share()");
  // One after the other, so that they take effect in the order of asking.
  let last: Promise<unknown> = Promise.resolve();
  const call = (method: Method, args: unknown[]): Promise<unknown> => {
    const result = last.then(() => send(Number(port), `${secret}${JSON.stringify([method, ...args.map(toWire)])}\n`));
    last = result.catch(() => {});
    return result;
  };
  const methods = METHODS.map((method) => [method, (...args: unknown[]) => call(method, args)]);
  return { ...Object.fromEntries(methods), details: await call("details", []) as Details };
}

function send(port: number, line: string): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const takeAnswer = lineSplitter((answer) => {
      const { failure, value } = JSON.parse(answer);
      if (failure === undefined) resolve(fromWire(value));
      else reject(new Error(failure));
    });
    const onGone = (): void => reject(new Error("no server is shared at that URL"));
    connect(port, HOST).setEncoding("utf8").on("data", takeAnswer).on("error", onGone).on("close", onGone).write(line);
  });
}

/** Each value is wrapped, so that no data can pass for bytes. */
function toWire(value: unknown): unknown {
  return types.isUint8Array(value) ? { base64: Buffer.from(value).toString("base64") } : { plain: value };
}

function fromWire(wrapped: unknown): unknown {
  const { base64, plain } = wrapped as { base64?: string; plain?: unknown };
  return base64 === undefined ? plain : Buffer.from(base64, "base64");
}

function digestOf(text: string): Uint8Array {
  return createHash("sha256").update(text).digest();
}

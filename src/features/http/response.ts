// Frames responses: with a length if the body is whole in time, and otherwise in chunks.
import type { Heap } from "../../core/bytes/heap.ts";
import { INT64_MAX_LENGTH, writeInt64 } from "../../core/bytes/int64.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { OutputBuffer } from "../../core/net/output-buffer.ts";
import { REASON_PHRASES, type Status } from "./refusal.ts";
import type { RequestReader } from "./request-reader.ts";
import { put } from "./text.ts";

export const JSON_TYPE = "Content-Type: application/json\r\n";
export const RESP_TYPE = "Content-Type: application/octet-stream\r\n";
export const EVENTS_TYPE = "Content-Type: text/event-stream\r\nCache-Control: no-store\r\n";

const CLOSE = "Connection: close\r\n";
const HEADERS: Partial<Record<Status, string>> = {
  401: "WWW-Authenticate: Bearer\r\n",
  405: "Allow: GET, HEAD, POST, PUT\r\n",
};

function statusLine(status: Status): string {
  return status === 200
    ? "HTTP/1.1 200 OK\r\n"
    : `HTTP/1.1 ${status} ${REASON_PHRASES[status]}\r\n${HEADERS[status] ?? ""}`;
}

/** `message` is a byte string. */
export function errorBody(message: string): string {
  return JSON.stringify({ error: message });
}

/** A whole response, for a connection that is closed at once. */
export function lastWords(status: Status, message: string): string {
  const body = errorBody(message);
  return `${statusLine(status)}${JSON_TYPE}${CLOSE}Content-Length: ${body.length}\r\n\r\n${body}`;
}

const piece: readonly [Slice] = [new Slice()];

export class Response {
  readonly wire: OutputBuffer;
  /** What has been written of the body, and is not on the wire yet. */
  readonly body: OutputBuffer;
  /** The head has gone, with the status 200. */
  hasBegun: boolean = false;
  readonly #request: RequestReader;

  constructor(heap: Heap, request: RequestReader) {
    this.wire = new OutputBuffer(heap);
    this.body = new OutputBuffer(heap);
    this.#request = request;
  }

  /** Sends the body so far. Under HTTP/1.0 it ends with the connection. */
  stream(type: string): void {
    const { body, wire } = this;
    const isChunked = this.#request.isVersion11;
    if (!this.hasBegun) {
      this.#writeHead(200, type);
      put(wire, isChunked ? "Transfer-Encoding: chunked\r\n\r\n" : "\r\n");
      this.hasBegun = true;
    }
    if (!isChunked || this.#request.method === "head" || body.length === 0) return this.#sendBody();
    put(wire, `${body.length.toString(16)}\r\n`);
    put(body, "\r\n");
    this.#sendBody();
  }

  finish(status: Status, type: string): void {
    const { wire } = this;
    if (this.hasBegun) {
      this.stream(type);
      if (this.#request.isVersion11 && this.#request.method !== "head") put(wire, "0\r\n\r\n");
      this.hasBegun = false;
      return;
    }
    this.#writeHead(status, type);
    put(wire, "Content-Length: ");
    wire.reserve(INT64_MAX_LENGTH);
    wire.position = writeInt64(this.body.length, wire.memory, wire.position);
    put(wire, "\r\n\r\n");
    this.#sendBody();
  }

  /** In place of what has been written of the body. */
  fail(status: Status, message: string): void {
    this.body.truncate(0);
    put(this.body, errorBody(message));
    this.finish(status, JSON_TYPE);
  }

  free(): void {
    this.wire.truncate(0);
    this.body.truncate(0);
  }

  #writeHead(status: Status, type: string): void {
    put(this.wire, statusLine(status));
    put(this.wire, type);
    if (!this.#request.keepsAlive) put(this.wire, CLOSE);
  }

  #sendBody(): void {
    const { body } = this;
    while (body.length > 0 && this.#request.method !== "head") {
      body.peek(piece);
      this.wire.append(piece[0]);
      body.consume(piece[0].length);
    }
    body.truncate(0);
  }
}

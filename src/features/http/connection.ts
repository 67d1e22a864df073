// One HTTP connection. It serves a request at a time, and leaves nothing of it for the next.
import type { Session, Translator } from "../../core/api/contract.ts";
import type { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { InputBuffer } from "../../core/net/input-buffer.ts";
import type { OutputBuffer } from "../../core/net/output-buffer.ts";
import { Answer } from "./answer.ts";
import type { Endpoints } from "./endpoints.ts";
import { logIn } from "./login.ts";
import { Refusal } from "./refusal.ts";
import { RequestMode } from "./request-mode.ts";
import { MAX_HEAD_BYTES, RequestReader } from "./request-reader.ts";
import type { RespRequests } from "./resp-requests.ts";
import { EVENTS_TYPE, Response } from "./response.ts";
import { put, skip } from "./text.ts";

/** To close with bytes unread makes the kernel reset the connection, and the client may then never see why. */
const LINGER_MS = 1000;
/** Node's `fetch`, and most proxies, give up on a response that is silent for long. */
const HEARTBEAT_MS = 30_000;
/** Past this, the next request waits until the client reads. */
const MAX_UNSENT_BYTES = 32 * 1024 * 1024;

const TOO_SLOW = new Refusal(408, "ERR the request has taken too long to arrive: see http-request-timeout");

/** What one server's connections share. */
export interface Shared {
  readonly limits: { readonly httpMaxBodySize: number; readonly httpRequestTimeout: number };
  readonly endpoints: Endpoints;
  readonly requests: RespRequests;
  /** For replies that lie in several blocks. */
  readonly joined: ByteBuffer;
  /** When to call a connection's `onDue`, by `performance.now`, which a test's clock does not move. */
  readonly deadlines: Map<HttpConnection, number>;
}

const replies: readonly [Slice] = [new Slice()];

export class HttpConnection implements Translator {
  readonly wire: OutputBuffer;
  readonly #session: Session;
  readonly #shared: Shared;
  readonly #input: InputBuffer;
  readonly #request: RequestReader = new RequestReader();
  readonly #mode: RequestMode = new RequestMode();
  readonly #response: Response;
  readonly #answer: Answer;
  /** The input holds bytes that came while an earlier request had to be answered. */
  #hasUnseen: boolean = false;
  #isOver: boolean = false;

  constructor(session: Session, shared: Shared) {
    this.#session = session;
    this.#shared = shared;
    this.#input = new InputBuffer(session.server.buffers);
    this.#response = new Response(session.server.buffers, this.#request);
    this.#answer = new Answer(this.#request, this.#response);
    this.wire = this.#response.wire;
  }

  toRequests(bytes: Slice): Slice {
    const { limits, requests } = this.#shared;
    const input = this.#input;
    requests.clear();
    if (this.#isOver || this.#answer.isEndless) return requests.buffer.contents;
    input.append(bytes);
    if (this.#answer.repliesLeft === 0 && this.wire.length < MAX_UNSENT_BYTES) this.#read();
    else if (input.unread.length > limits.httpMaxBodySize + MAX_HEAD_BYTES) this.#session.closeAfterReply();
    else this.#hasUnseen = true;
    input.keep();
    return requests.buffer.contents;
  }

  toWire(isLast: boolean): boolean {
    const answer = this.#answer;
    if (answer.repliesLeft > 0) {
      if (isLast) this.#request.keepsAlive = false;
      try {
        answer.take(this.#gatherReplies(), isLast);
      } finally {
        this.#shared.joined.free();
      }
      if (answer.repliesLeft === 0) this.#endRequest();
    }
    this.#session.output.truncate(0);
    this.#shared.requests.clear();
    return this.#hasUnseen && answer.repliesLeft === 0;
  }

  onDue(): void {
    if (this.#answer.isEndless) {
      put(this.#response.body, ":\n\n");
      if (this.#response.hasBegun) this.#response.stream(EVENTS_TYPE);
      this.#dueIn(HEARTBEAT_MS);
    } else {
      if (!this.#isOver) this.#giveUp(TOO_SLOW);
      this.#session.closeAfterReply();
    }
    this.#session.server.clients.wake(this.#session);
  }

  end(): void {
    this.#shared.deadlines.delete(this);
    this.#input.clear();
    this.#response.free();
  }

  #read(): void {
    const { deadlines, limits, requests } = this.#shared;
    const { unread } = this.#input;
    this.#hasUnseen = false;
    try {
      if (!this.#hasArrived(unread)) {
        if (unread.length > 0 && !deadlines.has(this)) this.#dueIn(1000 * limits.httpRequestTimeout);
        return;
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return this.#giveUp(error);
    } finally {
      requests.clear();
    }
    deadlines.delete(this);
    this.#beginRequest(unread);
  }

  /** The token is checked before the body is waited for, so a stranger cannot make us keep one. */
  #hasArrived(input: Slice): boolean {
    const { limits: { httpMaxBodySize }, requests } = this.#shared;
    const request = this.#request;
    if (request.hasHead) return request.readBody(input, httpMaxBodySize);
    if (!request.readHead(input, httpMaxBodySize)) return false;
    logIn(this.#session, request, input, requests.buffer);
    if (request.expectsContinue) put(this.wire, "HTTP/1.1 100 Continue\r\n\r\n");
    return request.readBody(input, httpMaxBodySize);
  }

  #beginRequest(input: Slice): void {
    const { endpoints, requests } = this.#shared;
    const { length } = this.#request;
    try {
      this.#mode.form = endpoints.translate(this.#request, input);
      this.#answer.expect(this.#mode.form, requests.count);
      this.#session.enter(this.#mode);
      if (this.#answer.isEndless) this.#dueIn(HEARTBEAT_MS);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      requests.clear();
      this.#response.fail(error.status, error.message);
      this.#endRequest();
    }
    this.#hasUnseen = skip(input, length).length > 0;
  }

  #endRequest(): void {
    const session = this.#session;
    session.leaveAllModes();
    session.db = session.server.databases[0]!;
    session.name = session.libraryName = session.libraryVersion = "";
    if (!this.#request.keepsAlive) session.closeAfterReply();
    this.#shared.deadlines.delete(this);
    this.#request.reset();
  }

  /** For a request whose end is not known, so that no other can be found after it. */
  #giveUp({ message, status }: Refusal): void {
    const request = this.#request;
    this.#isOver = true;
    request.keepsAlive = false;
    this.#response.fail(status, message);
    this.#input.clear();
    if (request.hasHead && !request.hasBody) this.#session.closeAfterReply();
    else this.#dueIn(LINGER_MS);
  }

  #gatherReplies(): Slice {
    const { output } = this.#session;
    if (output.blockCount > 1) return this.#joinReplies();
    output.peek(replies);
    return replies[0];
  }

  #joinReplies(): Slice {
    const { joined, joined: { contents } } = this.#shared;
    this.#session.output.drain((piece) => joined.append(piece));
    return replies[0].point(contents.memory, contents.start, contents.length);
  }

  #dueIn(milliseconds: number): void {
    this.#shared.deadlines.set(this, performance.now() + milliseconds);
  }
}

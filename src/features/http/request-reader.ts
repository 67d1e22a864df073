// Finds one HTTP/1.1 request at the start of a connection's bytes, as they arrive. It is strict, so that a proxy in
// front cannot see other requests in them than we do. Every offset counts from the request's first byte.
import { moveBytes, Slice } from "../../core/bytes/slice.ts";
import { badRequest, Refusal } from "./refusal.ts";
import { COLON, COMMA, CR, cut, digitsAt, LF, SEMICOLON, SLASH, SPACE, trim } from "./text.ts";

export const MAX_HEAD_BYTES = 64 * 1024;

const METHODS = ["post", "get", "put", "head"] as const;
const NOT_HTTP = badRequest("this is not an HTTP request");
const BAD_CHUNK = badRequest("the chunked body is malformed");
const LONG_HEAD = new Refusal(431, `ERR the request's line and headers are longer than ${MAX_HEAD_BYTES} bytes`);
const LONG_BODY = new Refusal(413, "ERR max request size exceeded: see http-max-body-size");

const line = new Slice();
const name = new Slice();
const option = new Slice();

/** A place in a request, which holds while the request's bytes move. */
class Span {
  offset: number = 0;
  /** -1 if the request has no such part. */
  length: number = -1;

  mark(request: Slice, part: Slice): void {
    this.offset = part.start - request.start;
    this.length = part.length;
  }

  of(request: Slice, into: Slice): Slice {
    return into.point(request.memory, request.start + this.offset, Math.max(this.length, 0));
  }
}

export class RequestReader {
  method: typeof METHODS[number] | undefined = undefined;
  readonly target: Span = new Span();
  readonly host: Span = new Span();
  readonly authorization: Span = new Span();
  /** Without its chunks' framing. */
  readonly body: Span = new Span();
  isVersion11: boolean = true;
  keepsAlive: boolean = true;
  expectsContinue: boolean = false;
  /** It has a header that only a browser sends. */
  isFromBrowser: boolean = false;
  wantsBase64: boolean = false;
  wantsResp: boolean = false;
  hasHead: boolean = false;
  /** How many bytes have been read. */
  length: number = 0;
  #contentLength: number = -1;
  #isChunked: boolean = false;
  #expected: "size" | "data" | "trailer" = "size";
  #chunkBytes: number = 0;

  /** Whether the head, as far as it has been read, promises a body. */
  get hasBody(): boolean {
    return this.#isChunked || this.#contentLength > 0;
  }

  /** Makes ready for the next request. */
  reset(): void {
    this.method = undefined;
    this.length = 0;
    this.host.length = this.authorization.length = this.#contentLength = -1;
    this.hasHead =
      this.expectsContinue =
      this.isFromBrowser =
      this.wantsBase64 =
      this.wantsResp =
        false;
    this.#isChunked = false;
    this.#expected = "size";
  }

  /** Says whether the head is whole. Throws a `Refusal` as soon as a line is wrong. */
  readHead(input: Slice, maxBodyBytes: number): boolean {
    if (input.length > 0 && input.byteAt(0) !== CR && !isLetter(input.byteAt(0))) throw NOT_HTTP;
    while (!this.hasHead && this.#readLine(input, MAX_HEAD_BYTES, LONG_HEAD)) {
      if (this.method !== undefined && line.length === 0) this.#endHead(maxBodyBytes);
      else if (this.method !== undefined) this.#readHeader(input);
      else if (line.length > 0) this.#readRequestLine(input);
    }
    return this.hasHead;
  }

  /** Says whether the body is whole. Chunks are joined where they lie. */
  readBody(input: Slice, maxBodyBytes: number): boolean {
    if (this.#isChunked) return this.#readChunks(input, this.body.offset + maxBodyBytes);
    this.body.length = Math.max(this.#contentLength, 0);
    this.length = this.body.offset + this.body.length;
    return input.length >= this.length;
  }

  /** Points `line` at the next one, if that has arrived. It must end before the offset `limit`. */
  #readLine(input: Slice, limit: number, ifTooLong: Refusal): boolean {
    const rest = option.point(input.memory, input.start + this.length, input.length - this.length);
    const isWhole = cut(rest, LF, line);
    if (this.length + line.length >= limit) throw ifTooLong;
    if (!isWhole) return false;
    this.length += line.length + 1;
    if (line.length === 0 || line.byteAt(--line.length) !== CR) throw badRequest("a line must end with CR LF");
    return true;
  }

  #readRequestLine(input: Slice): void {
    if (!cut(line, SPACE, name) || !cut(line, SPACE, option)) throw NOT_HTTP;
    this.keepsAlive = this.isVersion11 = line.is("http/1.1");
    if (!this.isVersion11 && !line.is("http/1.0")) {
      throw /^HTTP\/\d\.\d$/.test(line.text(9)) ? new Refusal(505, "ERR only HTTP/1.1 and 1.0 are spoken") : NOT_HTTP;
    }
    this.method = METHODS.find(isName);
    if (this.method === undefined) throw new Refusal(405, "ERR only GET, HEAD, POST and PUT are allowed");
    if (option.length === 0 || option.byteAt(0) !== SLASH) throw badRequest("the path must start with a slash");
    this.target.mark(input, option);
  }

  #readHeader(input: Slice): void {
    if (!cut(line, COLON, name) || !isHeaderName(name)) throw badRequest("a header is malformed");
    const value = trim(line);
    if (name.is("host")) this.#markOnce(this.host, input, value);
    else if (name.is("authorization")) this.#markOnce(this.authorization, input, value);
    else if (name.is("content-length")) this.#readContentLength(value);
    else if (name.is("transfer-encoding")) this.#readTransferEncoding(value);
    else if (name.is("connection")) this.#readConnection(value);
    else if (name.is("expect")) this.expectsContinue = this.isVersion11 && value.is("100-continue");
    else if (name.is("origin") || name.is("sec-fetch-site")) this.isFromBrowser = true;
    else if (name.is("upstash-encoding")) this.wantsBase64 = value.is("base64");
    else if (name.is("upstash-response-format")) {
      this.wantsResp = value.is("resp2");
      if (!this.wantsResp && !value.is("json")) throw badRequest("Upstash-Response-Format must be json or resp2");
    } else if (name.is("content-encoding") && !value.is("identity")) {
      throw new Refusal(501, "ERR a body cannot be compressed");
    }
  }

  #markOnce(span: Span, input: Slice, value: Slice): void {
    if (span.length >= 0) throw badRequest("Host and Authorization may each stand once");
    span.mark(input, value);
  }

  #readContentLength(value: Slice): void {
    const isRepeated = this.#contentLength >= 0;
    this.#contentLength = digitsAt(value, 0, value.length, 10);
    if (isRepeated || this.#contentLength < 0) throw badRequest("Content-Length must be one number");
  }

  #readTransferEncoding(value: Slice): void {
    if (this.#isChunked || !this.isVersion11 || !value.is("chunked")) {
      throw new Refusal(501, "ERR the only transfer coding is chunked, in HTTP/1.1");
    }
    this.#isChunked = true;
  }

  #readConnection(value: Slice): void {
    while (value.length > 0) {
      cut(value, COMMA, option);
      if (trim(option).is("close")) this.keepsAlive = false;
    }
  }

  #endHead(maxBodyBytes: number): void {
    if (this.#isChunked && this.#contentLength >= 0) throw badRequest("a chunked body cannot have a Content-Length");
    if (this.#contentLength > maxBodyBytes) throw LONG_BODY;
    if (this.wantsBase64 && this.wantsResp) throw badRequest("a response in resp2 cannot be in base64");
    this.hasHead = true;
    this.body.offset = this.length;
    this.body.length = 0;
  }

  #readChunks(input: Slice, limit: number): boolean {
    for (;;) {
      if (this.#expected === "data" && !this.#joinChunk(input)) return false;
      const lineLimit = this.length + MAX_HEAD_BYTES;
      if (!this.#readLine(input, Math.min(limit, lineLimit), limit < lineLimit ? LONG_BODY : BAD_CHUNK)) return false;
      if (this.#expected === "trailer") {
        if (line.length === 0) return true;
        continue;
      }
      cut(line, SEMICOLON, option);
      this.#chunkBytes = digitsAt(option, 0, option.length, 16);
      if (this.#chunkBytes < 0) throw BAD_CHUNK;
      if (this.length + this.#chunkBytes > limit) throw LONG_BODY;
      this.#expected = this.#chunkBytes === 0 ? "trailer" : "data";
    }
  }

  #joinChunk(input: Slice): boolean {
    const { body } = this;
    const { memory, start } = input;
    const end = this.length + this.#chunkBytes;
    if (end + 2 > input.length) return false;
    if (input.byteAt(end) !== CR || input.byteAt(end + 1) !== LF) throw BAD_CHUNK;
    moveBytes(memory, start + this.length, memory, start + body.offset + body.length, this.#chunkBytes);
    body.length += this.#chunkBytes;
    this.length = end + 2;
    this.#expected = "size";
    return true;
  }
}

function isName(candidate: string): boolean {
  return name.is(candidate);
}

function isLetter(byte: number): boolean {
  return (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
}

/** With a blank in it, a proxy might take it for another header, or for the rest of the one before. */
function isHeaderName(text: Slice): boolean {
  for (let i = 0; i < text.length; i++) if (text.byteAt(i) <= SPACE || text.byteAt(i) >= 0x7f) return false;
  return text.length > 0;
}

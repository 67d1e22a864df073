// Makes one response of the replies to a request's commands, which may come over many turns.
import { Slice } from "../../core/bytes/slice.ts";
import type { Form } from "./endpoints.ts";
import { readError, skipReply, startsWithError, writeEvent, writeOutcome, writeOutcomes } from "./replies.ts";
import type { RequestReader } from "./request-reader.ts";
import { EVENTS_TYPE, JSON_TYPE, RESP_TYPE, type Response } from "./response.ts";
import { put } from "./text.ts";

/** A longer response goes out in chunks, so that a client which does not read holds its commands up. */
const MAX_GATHERED_BYTES = 64 * 1024;

const reply = new Slice();

export class Answer {
  /** 0 between requests. */
  repliesLeft: number = 0;
  #form: Form = "command";
  /** The first error before EXEC, which says more than EXECABORT does. */
  #whyAborted: string | undefined = undefined;
  readonly #request: RequestReader;
  readonly #response: Response;

  constructor(request: RequestReader, response: Response) {
    this.#request = request;
    this.#response = response;
  }

  get isEndless(): boolean {
    return this.repliesLeft === Infinity;
  }

  expect(form: Form, commandCount: number): void {
    this.#form = form;
    this.repliesLeft = form === "events" ? Infinity : commandCount;
    this.#whyAborted = undefined;
    if (form === "pipeline" && !this.#request.wantsResp) put(this.#response.body, "[");
  }

  /** `isLast` means that the connection is closing. */
  take(replies: Slice, isLast: boolean): void {
    const response = this.#response;
    const type = this.isEndless ? EVENTS_TYPE : this.#request.wantsResp ? RESP_TYPE : JSON_TYPE;
    let isError = false;
    while (replies.length > 0 && this.repliesLeft > 0) {
      isError = startsWithError(replies);
      if (isError && this.#endsWithError(replies, isLast)) return;
      this.repliesLeft--;
      this.#write(replies);
    }
    if (this.repliesLeft === 0) response.finish(isError && this.#form === "command" ? 400 : 200, type);
    else if (this.isEndless && isLast && response.hasBegun) response.finish(200, type);
    else if (response.body.length > (this.isEndless ? 0 : MAX_GATHERED_BYTES)) response.stream(type);
  }

  /** Says whether the error that comes next has become the whole response. */
  #endsWithError(replies: Slice, isLast: boolean): boolean {
    const response = this.#response;
    skipReply(reply.point(replies.memory, replies.start, replies.length));
    // The server has taken back several replies, as when their writes could not be stored.
    const standsForTheRest = isLast && reply.length === 0 && this.repliesLeft > 1 && !this.isEndless;
    const isDiscarded = this.#form === "transaction" && this.repliesLeft === 1;
    if (response.hasBegun || !(standsForTheRest || isDiscarded || this.isEndless)) return false;
    response.fail(standsForTheRest ? 500 : 400, this.#whyAborted ?? readError(replies));
    this.repliesLeft = 0;
    return true;
  }

  #write(replies: Slice): void {
    const { body } = this.#response;
    const { wantsBase64, wantsResp } = this.#request;
    if (this.#form === "events") writeEvent(replies, body);
    else if (this.#form === "transaction") {
      if (this.repliesLeft === 0) writeOutcomes(replies, body, wantsBase64);
      else if (startsWithError(replies) && this.#whyAborted === undefined) this.#whyAborted = readError(replies);
      else skipReply(replies);
    } else if (wantsResp) {
      const { memory, start } = replies;
      skipReply(replies);
      body.append(reply.point(memory, start, replies.start - start));
    } else {
      writeOutcome(replies, body, wantsBase64);
      if (this.#form === "pipeline") put(body, this.repliesLeft > 0 ? "," : "]");
    }
  }
}

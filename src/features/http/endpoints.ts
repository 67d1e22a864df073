// Turns a request's URL and body into commands, in each of the API's forms.
import type { Host } from "../../core/api/contract.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { readCommand, readCommands } from "./json-commands.ts";
import { TOKEN_PARAMETER } from "./login.ts";
import { badRequest } from "./refusal.ts";
import type { RequestReader } from "./request-reader.ts";
import type { RespRequests } from "./resp-requests.ts";
import { AMPERSAND, cut, EQUALS, percentDecode, QUESTION_MARK, skip, SLASH } from "./text.ts";

/** What the response is made of: one reply, an array of all, the elements of the last, or an endless stream. */
export type Form = "command" | "pipeline" | "transaction" | "events";

const STREAMS = ["subscribe", "psubscribe", "ssubscribe", "monitor"];

const path = new Slice();
const query = new Slice();
const body = new Slice();
const word = new Slice();
const value = new Slice();

const isWord = (name: string): boolean => word.is(name);

export class Endpoints {
  readonly #server: Host;
  readonly #requests: RespRequests;
  /** What MULTI, EXEC, DISCARD and WATCH are called on this server. */
  #transactionNames: readonly string[] | undefined = undefined;

  constructor(server: Host, requests: RespRequests) {
    this.#server = server;
    this.#requests = requests;
  }

  /** Adds the commands of a whole request, whose bytes it spoils. Throws a `Refusal` unless all are well formed. */
  translate(request: RequestReader, input: Slice): Form {
    cut(request.target.of(input, query), QUESTION_MARK, path);
    request.body.of(input, body);
    if (path.length > 1 && path.byteAt(path.length - 1) === SLASH) path.length--;
    if (skip(path, 1).length === 0) {
      readCommand(body, this.#requests);
      return "command";
    }
    if (path.is("pipeline")) {
      readCommands(body, this.#requests);
      return "pipeline";
    }
    if (!path.is("multi-exec")) return this.#readUrl(request);
    if (request.wantsResp) throw badRequest("a transaction's response cannot be in resp2");
    const names = this.#transactionNames ??= this.#publicNames("multi", "exec", "discard", "watch");
    this.#addBare(names[0]!);
    readCommands(body, this.#requests, names);
    this.#addBare(names[1]!);
    return "transaction";
  }

  /** `/set/k?EX=100` with a body is `SET k body EX 100`. */
  #readUrl({ method }: RequestReader): Form {
    const requests = this.#requests;
    let hasMore = cut(path, SLASH, word);
    requests.addWord(percentDecode(word, false));
    const isStream = STREAMS.some(isWord);
    if (isStream && method === "head") throw badRequest("HEAD cannot begin a stream of events");
    while (hasMore) {
      hasMore = cut(path, SLASH, word);
      requests.addWord(percentDecode(word, false));
    }
    // Upstash's client sends an empty array with a subscription.
    if (body.length > 0 && !isStream) requests.addWord(body);
    while (query.length > 0) {
      cut(query, AMPERSAND, value);
      const hasValue = cut(value, EQUALS, word);
      if (word.length === 0 || word.is(TOKEN_PARAMETER)) continue;
      requests.addWord(percentDecode(word, true));
      if (hasValue) requests.addWord(percentDecode(value, true));
    }
    requests.endCommand();
    return isStream ? "events" : "command";
  }

  #addBare(name: string): void {
    this.#requests.addWord(this.#server.scratch.text(name));
    this.#requests.endCommand();
  }

  #publicNames(...names: string[]): string[] {
    const { commands } = this.#server.commands;
    return names.map((name) => commands.find((command) => command.name === name)?.publicName ?? name);
  }
}

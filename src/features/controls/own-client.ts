// The client through which a test runs commands itself. No fault, outage, pause or ACL rule stands in its way.
import { RequestBuilder } from "../../common/calling/request-builder.ts";
import type { Host, Proxy } from "../../core/api/contract.ts";
import { type Route, Stage } from "../../core/api/routes.ts";
import { errorIn } from "../../core/resp/reply.ts";
import { parsePlainReply } from "./plain-replies.ts";
import { fromPlainText, toPlainText } from "./plain-text.ts";
import type { PlainReply } from "./terms.ts";

const OWN: Route = { name: "script", stages: Stage.FORM | Stage.STATE | Stage.MEMORY | Stage.LAST };
const NEEDS_CONNECTION =
  /^([ps]?(un)?subscribe|monitor|multi|watch|auth|hello|quit|reset|p?sync|replconf|migrate|select|client\|(reply|tracking))$/;

export class OwnClient {
  readonly #server: Host;
  readonly #proxy: Proxy;
  readonly #request: RequestBuilder;

  constructor(server: Host) {
    this.#server = server;
    this.#proxy = server.calls.createProxy("test");
    this.#request = new RequestBuilder(server.buffers);
  }

  /** The words are plain text. Throws an error reply. */
  call(db: number, words: readonly string[]): PlainReply {
    const { calls, clock, commands, databases, storage } = this.#server;
    const { session } = this.#proxy;
    if (db >= databases.length) throw new Error(`there is no database ${db}`);
    session.db = databases[db]!;
    storage.now = clock.unixMs();
    try {
      for (const word of words) this.#request.addText(fromPlainText(word));
      const { args } = this.#request;
      const command = commands.findDeclared(args) ?? commands.stranger;
      if (NEEDS_CONNECTION.test(command.name)) throw new Error(`'${command.name}' needs a connection: use a client`);
      const refusal = calls.admit(session, command, args, OWN);
      if (refusal !== undefined) throw new Error(toPlainText(refusal.message));
      const reply = this.#proxy.request(command, args);
      const failure = errorIn(reply);
      if (failure !== undefined) throw new Error(toPlainText(failure));
      return parsePlainReply(reply.text());
    } finally {
      session.leaveAllModes();
      this.#request.clear();
      this.#proxy.release();
    }
  }
}

// A connection that caches what it reads: what it has asked to hear of, and how it is told.
import { queueOf } from "../../common/commands/queueing.ts";
import type { Command, Mode, Session } from "../../core/api/contract.ts";

const CHANNEL = "__redis__:invalidate";

/**
 * Which keys a client hears of: all that it reads, those that CLIENT CACHING picks or does not, or all with a prefix.
 */
export type Style = "default" | "optin" | "optout" | "bcast";

export class Tracker implements Mode {
  readonly session: Session;
  style: Style = "default";
  /** The client does not hear of its own writes. */
  noLoop: boolean = false;
  /** The connection that hears in the client's place. */
  redirect: Session | undefined = undefined;
  /** Byte strings. */
  readonly prefixes: Set<string> = new Set();
  /** CLIENT CACHING has made an exception of the next command or transaction. */
  hasException: boolean = false;
  readonly end: () => void;
  #followsClientCommand: boolean = false;

  constructor(session: Session, end: (tracker: Tracker) => void) {
    this.session = session;
    this.end = () => end(this);
  }

  get cachesReads(): boolean {
    return this.style === "default" || this.style === (this.hasException ? "optin" : "optout");
  }

  describe(): ReturnType<Mode["describe"]> {
    const flags = `t${this.redirect?.isClosed ? "R" : ""}${this.style === "bcast" ? "B" : ""}`;
    return { flags, redir: this.redirect?.id ?? 0 };
  }

  verdict(session: Session, { name }: Command): undefined {
    if (this.hasException && !this.#followsClientCommand && !queueOf(session)) this.hasException = false;
    this.#followsClientCommand = name.startsWith("client|");
  }

  /** Null means every key. */
  invalidate(keys: string[] | null): void {
    const { redirect, session } = this;
    if (redirect?.isClosed) return tell(session, "tracking-redir-broken", redirect.id);
    const listener = redirect ?? session;
    if (listener.reply.protocol === 3) return tell(listener, "invalidate", keys);
    if (redirect?.kind !== "pubsub") return;
    session.server.clients.push(listener, (reply) => reply.data(["message", CHANNEL, keys]));
  }
}

/** RESP2 has no way to tell a client something that it did not ask for. */
function tell(listener: Session, subject: string, content: string[] | number | null): void {
  listener.server.clients.push(listener, (reply) => {
    if (reply.protocol === 2) return;
    reply.push(2);
    reply.text(subject);
    reply.data(content);
    if (listener.mutedReplies > 0) listener.keepReply();
  });
}

// Who has subscribed to what, and the delivery of messages to them. Channels and patterns are byte strings.
import type { ClientKind, Clients, Command, Host, Mode, Session, Verdict } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { matchesGlob, TextBytes } from "../../core/bytes/glob.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";

/** The three kinds of subscription, by the letter that their commands and messages start with. */
export type Prefix = "" | "p" | "s";

const ALLOWED_IN_RESP2 = /^([ps]?(un)?subscribe|ping|quit|reset)$/;

/** One client's subscriptions. The client has this mode for as long as it has any. */
export class Subscriber implements Mode {
  readonly kind: ClientKind = "pubsub";
  readonly isWaiting: boolean = true;
  readonly names: Record<Prefix, Set<string>> = { "": new Set(), p: new Set(), s: new Set() };
  readonly end: () => void;

  constructor(end: (subscriber: Subscriber) => void) {
    this.end = () => end(this);
  }

  describe(): ReturnType<Mode["describe"]> {
    return { flags: "P", sub: this.names[""].size, psub: this.names.p.size, ssub: this.names.s.size };
  }

  /** RESP2 cannot tell a message from a reply, so a subscriber may ask for little. */
  verdict({ reply }: Session, { name }: Command): Verdict {
    if (reply.protocol === 3 || ALLOWED_IN_RESP2.test(name)) return undefined;
    return err(
      `Can't execute '${name}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`,
    );
  }
}

class Message {
  kind: string = "";
  pattern: string | undefined = undefined;
  channel: string = "";
  body: Slice | string = "";
  readonly sendTo: (session: Session) => void;

  constructor(clients: Clients) {
    this.sendTo = (session) => clients.push(session, this.#write);
  }

  readonly #write = (reply: Reply): void => {
    reply.push(this.pattern === undefined ? 3 : 4);
    reply.text(this.kind);
    if (this.pattern !== undefined) reply.text(this.pattern);
    reply.text(this.channel);
    if (typeof this.body === "string") reply.text(this.body);
    else reply.bulk(this.body);
  };
}

export class Channels implements Service {
  /** The subscribers of each channel, pattern and shard channel. */
  readonly audiences: Record<Prefix, Map<string, Set<Session>>> = { "": new Map(), p: new Map(), s: new Map() };
  readonly #server: Host;
  readonly #message: Message;

  constructor(server: Host) {
    this.#server = server;
    this.#message = new Message(server.clients);
  }

  infoFields(section: string): InfoFields | undefined {
    if (section !== "Stats") return undefined;
    const { "": channels, p: patterns, s: shards } = this.audiences;
    return { pubsub_channels: channels.size, pubsub_patterns: patterns.size, pubsubshard_channels: shards.size };
  }

  subscribe(session: Session, prefix: Prefix, name: string): void {
    (session.modeOf(Subscriber) ?? this.#begin(session)).names[prefix].add(name);
    const audiences = this.audiences[prefix];
    audiences.set(name, (audiences.get(name) ?? new Set()).add(session));
  }

  unsubscribe(session: Session, prefix: Prefix, name: string): void {
    const subscriber = session.modeOf(Subscriber);
    if (!subscriber?.names[prefix].delete(name)) return;
    this.#forget(session, prefix, name);
    if (Object.values(subscriber.names).every((names) => names.size === 0)) session.leave(subscriber);
  }

  /** Returns how many times the message was delivered. */
  publish(prefix: "" | "s", channel: string, message: Slice | string): number {
    const kind = prefix === "" ? "message" : "smessage";
    const count = this.#deliver(this.audiences[prefix].get(channel), kind, undefined, channel, message);
    return prefix === "s" || this.audiences.p.size === 0 ? count : count + this.#publishToPatterns(channel, message);
  }

  #publishToPatterns(channel: string, message: Slice | string): number {
    const name = new TextBytes(channel);
    let count = 0;
    for (const [pattern, audience] of this.audiences.p) {
      if (matchesGlob(new TextBytes(pattern), name)) {
        count += this.#deliver(audience, "pmessage", pattern, channel, message);
      }
    }
    return count;
  }

  #deliver(
    audience: ReadonlySet<Session> | undefined,
    kind: string,
    pattern: string | undefined,
    channel: string,
    body: Slice | string,
  ): number {
    if (audience === undefined) return 0;
    // The running client gets its copy later, when the message's bytes may be gone and other messages have passed.
    const { running } = this.#server.calls;
    const isForLater = running !== undefined && audience.has(running);
    const message = isForLater ? new Message(this.#server.clients) : this.#message;
    message.kind = kind;
    message.pattern = pattern;
    message.channel = channel;
    message.body = isForLater && typeof body !== "string" ? body.text() : body;
    audience.forEach(message.sendTo);
    return audience.size;
  }

  #begin(session: Session): Subscriber {
    const subscriber = new Subscriber(({ names }) => {
      for (const prefix of ["", "p", "s"] as const) {
        for (const name of names[prefix]) this.#forget(session, prefix, name);
      }
    });
    session.enter(subscriber);
    return subscriber;
  }

  #forget(session: Session, prefix: Prefix, name: string): void {
    const audience = this.audiences[prefix].get(name)!;
    audience.delete(session);
    if (audience.size === 0) this.audiences[prefix].delete(name);
  }
}

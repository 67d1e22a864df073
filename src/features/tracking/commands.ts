// CLIENT TRACKING, and the subcommands that go with it.
import { command, container } from "../../core/api/command.ts";
import type { Context, Family, Flag, Session } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { integer, keyword } from "../../core/api/parse.ts";
import { type Style, Tracker } from "./tracker.ts";
import { Tracking } from "./tracking.ts";

const flags: readonly Flag[] = ["noscript", "loading", "stale"];
const SWITCHES: readonly string[] = ["bcast", "optin", "optout", "noloop"];
const TURN_OFF_FIRST = "before disabling tracking for this client, and then re-enabling it with a different mode.";

interface Options {
  readonly switches: Set<string>;
  readonly prefixes: string[];
  redirect?: Session | undefined;
}

function parseOptions({ args, server }: Context): Options {
  const options: Options = { switches: new Set(), prefixes: [] };
  for (let i = 3; i < args.count; i++) {
    const option = keyword(args.at(i));
    if (SWITCHES.includes(option)) options.switches.add(option);
    else if (++i === args.count) throw SYNTAX_ERROR;
    else if (option === "prefix") options.prefixes.push(args.at(i).text());
    else if (option !== "redirect") throw SYNTAX_ERROR;
    else if (options.redirect !== undefined) throw err("A client can only redirect to a single other client");
    else {
      const id = integer(args.at(i));
      options.redirect = server.clients.withId(id);
      if (options.redirect === undefined) throw err("The client ID you want redirect to does not exist");
    }
  }
  return options;
}

/** `present` is the client's style, if it tracks already. */
function styleOf({ switches, prefixes }: Options, present: Style | undefined): Style {
  const [bcast, optin, optout] = [switches.has("bcast"), switches.has("optin"), switches.has("optout")];
  if (!bcast && prefixes.length > 0) throw err("PREFIX option requires BCAST mode to be enabled");
  if (present !== undefined && (present === "bcast") !== bcast) {
    throw err(`You can't switch BCAST mode on/off ${TURN_OFF_FIRST}`);
  }
  if (bcast && (optin || optout)) throw err("OPTIN and OPTOUT are not compatible with BCAST");
  if (optin && optout) throw err("You can't use both OPTIN and OPTOUT");
  if ((optin && present === "optout") || (optout && present === "optin")) {
    throw err(`You can't switch OPTIN/OPTOUT mode ${TURN_OFF_FIRST}`);
  }
  return bcast ? "bcast" : optin ? "optin" : optout ? "optout" : "default";
}

/** In sorted order, a prefix of any other is a prefix of the next. */
function refuseOverlaps(added: readonly string[], present: ReadonlySet<string> = new Set()): void {
  const sorted = [...added, ...present].sort();
  const at = sorted.findIndex((prefix, index) => sorted[index + 1]?.startsWith(prefix));
  if (added.length === 0 || at < 0) return;
  const pair = sorted.slice(at, at + 2);
  const first = added.find((prefix) => pair.includes(prefix)) ?? pair[0]!;
  const second = pair[0] === first ? pair[1]! : pair[0]!;
  const which = present.has(second) ? "an existing" : "another provided";
  throw err(
    `Prefix '${first}' overlaps with ${which} prefix '${second}'. Prefixes for a single client must not overlap.`,
  );
}

function turnOn({ client, server }: Context, options: Options): void {
  const tracking = server.service(Tracking);
  const present = client.modeOf(Tracker);
  const style = styleOf(options, present?.style);
  refuseOverlaps(options.prefixes, present?.prefixes);
  const tracker = present ?? tracking.begin(client);
  tracker.style = style;
  tracker.noLoop = options.switches.has("noloop");
  tracker.redirect = options.redirect;
  if (style !== "bcast") return;
  for (const prefix of options.prefixes.length > 0 ? options.prefixes : [""]) tracking.broadcasts.add(tracker, prefix);
}

const track = command({
  syntax: "CLIENT TRACKING ON|OFF [REDIRECT id] [BCAST] [PREFIX prefix ...] [OPTIN|OPTOUT] [NOLOOP]",
  summary: "Has the server tell this connection when keys that it may have cached change.",
  arity: -3,
  flags,
}, (context) => {
  const { args, client, reply } = context;
  const options = parseOptions(context);
  const tracker = client.modeOf(Tracker);
  if (args.at(2).is("on")) turnOn(context, options);
  else if (!args.at(2).is("off")) throw SYNTAX_ERROR;
  else if (tracker !== undefined) client.leave(tracker);
  reply.ok();
});

const caching = command({
  syntax: "CLIENT CACHING YES|NO",
  summary: "Under OPTIN, tracks the keys of the next command or transaction. Under OPTOUT, does not.",
  arity: 3,
  flags,
}, ({ args, client, reply }) => {
  const tracker = client.modeOf(Tracker);
  if (tracker === undefined) {
    throw err(
      "CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled",
    );
  }
  const answer = keyword(args.at(2));
  if (answer !== "yes" && answer !== "no") throw SYNTAX_ERROR;
  const style = answer === "yes" ? "optin" : "optout";
  if (tracker.style !== style) {
    throw err(
      `CLIENT CACHING ${answer.toUpperCase()} is only valid when tracking is enabled in ${style.toUpperCase()} mode.`,
    );
  }
  tracker.hasException = true;
  reply.ok();
});

function redirectOf(tracker: Tracker | undefined): number {
  return tracker === undefined ? -1 : tracker.redirect?.id ?? 0;
}

const getredir = command({
  syntax: "CLIENT GETREDIR",
  summary:
    "Returns the id of the connection that gets this one's invalidations: 0 for itself, -1 if it does not track.",
  arity: 2,
  flags,
}, ({ client, reply }) => reply.integer(redirectOf(client.modeOf(Tracker))));

function flagsOf({ style, hasException, noLoop, redirect }: Tracker): string[] {
  return [
    "on",
    ...style === "default" ? [] : [style],
    ...hasException ? [style === "optin" ? "caching-yes" : "caching-no"] : [],
    ...noLoop ? ["noloop"] : [],
    ...redirect?.isClosed ? ["broken_redirect"] : [],
  ];
}

const trackinginfo = command({
  syntax: "CLIENT TRACKINGINFO",
  summary: "Describes how this connection tracks.",
  arity: 2,
  flags,
}, ({ client, reply }) => {
  const tracker = client.modeOf(Tracker);
  const words = tracker === undefined ? ["off"] : flagsOf(tracker);
  reply.map(3);
  reply.text("flags");
  reply.set(words.length);
  for (const word of words) reply.text(word);
  for (const data of ["redirect", redirectOf(tracker), "prefixes", [...tracker?.prefixes ?? []].sort()]) {
    reply.data(data);
  }
});

export const trackingCommands: Family = {
  title: "Client-side caching",
  group: "connection",
  category: "connection",
  commands: [container("CLIENT", "Works with connections.", [track, caching, getredir, trackinginfo])],
};

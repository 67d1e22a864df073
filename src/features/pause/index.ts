// CLIENT PAUSE and UNPAUSE.
import { parseTimeoutMs } from "../../common/commands/blocking.ts";
import { command, container } from "../../core/api/command.ts";
import type { Flag } from "../../core/api/contract.ts";
import { err, wrongSubcommandArity } from "../../core/api/errors.ts";
import type { Feature } from "../../core/api/feature.ts";
import { keyword } from "../../core/api/parse.ts";
import { Pause } from "./pause.ts";

const flags: readonly Flag[] = ["admin", "noscript", "loading", "stale"];

const begin = command({
  syntax: "CLIENT PAUSE timeout-ms [WRITE|ALL]",
  summary: "Makes every client's requests, or only those that may write, wait for so long.",
  arity: -3,
  flags,
}, (context) => {
  const { args, reply, server } = context;
  if (args.count > 4) throw wrongSubcommandArity(args);
  const scope = args.count === 4 ? keyword(args.at(3)) : "all";
  if (scope !== "all" && scope !== "write") throw err("CLIENT PAUSE mode must be WRITE or ALL");
  server.service(Pause).begin(parseTimeoutMs(context, args.at(2)), scope === "all");
  reply.ok();
});

const end = command({
  syntax: "CLIENT UNPAUSE",
  summary: "Ends a pause of writes. A pause of all requests holds this one too.",
  arity: 2,
  flags,
}, ({ reply, server }) => {
  server.service(Pause).end();
  reply.ok();
});

export const pause: Feature = {
  families: [{
    title: "Pausing clients",
    group: "connection",
    category: "connection",
    commands: [container("CLIENT", "Works with connections.", [begin, end])],
  }],
  services: [Pause],
};

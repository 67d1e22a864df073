// MODULE LIST.
import { basename, extname } from "node:path";
import { BuiltInModule } from "../../common/built-in-modules.ts";
import { command, container } from "../../core/api/command.ts";
import type { Family } from "../../core/api/contract.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import { MODULES_SETTINGS } from "./settings.ts";

const list = command({
  syntax: "MODULE LIST",
  summary:
    "Lists the files that `loadmodule` has loaded. They have no versions, so `ver` is 0. Then `ReJSON`, which is built in.",
  arity: 2,
  flags: ["admin", "noscript"],
}, ({ reply, server }) => {
  const paths = server.config.of(MODULES_SETTINGS).loadmodule.map(textToBytes);
  const builtIn = server.services.filter((service) => service instanceof BuiltInModule);
  reply.data([
    ...paths.map((path) => ({ name: basename(path, extname(path)), ver: 0, path, args: [] })),
    ...builtIn.map(({ name, version }) => ({ name, ver: version, path: "", args: [] })),
  ]);
});

export const moduleCommands: Family = {
  title: "Modules",
  group: "server",
  commands: [container("MODULE", "Tells of the modules.", [list])],
};

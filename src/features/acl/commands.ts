// The ACL command.
import { CATEGORIES, categoriesOf } from "../../common/commands/categories.ts";
import { command, container } from "../../core/api/command.ts";
import type { Definition, Family, Flag } from "../../core/api/contract.ts";
import { err, wrongArity, wrongSubcommandArity } from "../../core/api/errors.ts";
import { DEFAULT_USER } from "../../core/api/one-password.ts";
import { integer, keyword, quote } from "../../core/api/parse.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import { ConfigError } from "../../core/config/config-error.ts";
import { describeFileError } from "../../core/config/file-error.ts";
import { Arguments } from "../../core/resp/arguments.ts";
import { writeAclFile } from "./acl-file.ts";
import { Acl, explainDenial } from "./acl.ts";
import { HAS_BLANK, RuleError } from "./rule-error.ts";
import { joinSelectors } from "./user.ts";

const flags: readonly Flag[] = ["noscript", "loading", "stale"];
const ADMIN: readonly Flag[] = ["admin", ...flags];
const MAX_PASSWORD_BITS = 4096;

const NO_FILE = err(
  "This Redis instance is not configured to use an ACL file. You may want to specify users via the ACL SETUSER " +
    "command and then issue a CONFIG REWRITE (assuming you have a Redis configuration file set) in order to store " +
    "users in the Redis configuration.",
);

const setuser = command({
  syntax: "ACL SETUSER username [rule ...]",
  summary: "Creates a user or changes one, by all of the [rules](users.md#rules) or none.",
  arity: -3,
  flags: ADMIN,
  isSecret: (_, index) => index > 1,
}, ({ args, reply, server }) => {
  const name = args.at(2).text();
  if (HAS_BLANK.test(name)) throw err("Usernames can't contain spaces or null characters");
  const { rules, unmatched } = joinSelectors(args.from(3).map((word) => word.text()));
  if (unmatched !== undefined) throw err(`Unmatched parenthesis in acl selector starting at '${unmatched}'.`);
  try {
    server.service(Acl).setUser(name, rules);
  } catch (error) {
    throw error instanceof RuleError ? err(`Error in ACL SETUSER modifier '${error.rule}': ${error.message}`) : error;
  }
  reply.ok();
});

const getuser = command({
  syntax: "ACL GETUSER username",
  summary: "Returns a user's flags, the hashes of its passwords, and its permissions.",
  arity: 3,
  flags: ADMIN,
}, ({ args, reply, server }) => {
  const user = server.service(Acl).find(args.at(2).text());
  if (user === undefined) return reply.null();
  const [root, ...selectors] = user.selectors.map((selector) => selector.summary());
  const rest = Object.entries({ passwords: [...user.hashes], ...root, selectors });
  reply.map(1 + rest.length);
  reply.text("flags");
  reply.set(user.flags.length);
  for (const element of [...user.flags, ...rest.flat()]) reply.data(element);
});

const deluser = command({
  syntax: "ACL DELUSER username [username ...]",
  summary: "Deletes users, closes their connections, and returns how many there were.",
  arity: -3,
  flags: ADMIN,
}, ({ args, reply, server }) => {
  const acl = server.service(Acl);
  const names = [...new Set(args.from(2).map((name) => name.text()))].filter((name) => acl.has(name));
  if (names.includes(DEFAULT_USER)) throw err("The 'default' user cannot be removed");
  acl.deleteUsers(names);
  reply.integer(names.length);
});

const list = command(
  { syntax: "ACL LIST", summary: "Returns each user as a line of rules.", arity: 2, flags: ADMIN },
  ({ reply, server }) => reply.data(server.service(Acl).lines),
);

const users = command(
  { syntax: "ACL USERS", summary: "Returns the users' names.", arity: 2, flags: ADMIN },
  ({ reply, server }) => reply.data(server.service(Acl).names),
);

const whoami = command(
  { syntax: "ACL WHOAMI", summary: "Returns the name of this connection's user.", arity: 2, flags },
  ({ client, reply }) => reply.text(client.userName),
);

const cat = command({
  syntax: "ACL CAT [category]",
  summary: "Returns the categories, or the commands in one.",
  arity: -2,
  flags,
}, ({ args, reply, server }) => {
  if (args.count > 3) throw wrongSubcommandArity(args);
  if (args.count === 2) return reply.data([...CATEGORIES]);
  const category = keyword(args.at(2));
  if (!CATEGORIES.includes(category)) throw err(`Unknown category '${quote(args.at(2))}'`);
  reply.data(
    server.commands.all().filter((command) => categoriesOf(command).includes(category)).map(({ name }) => name),
  );
});

const genpass = command({
  syntax: "ACL GENPASS [bits]",
  summary: "Returns a random password in hexadecimal, by default of 256 bits.",
  arity: -2,
  flags,
}, ({ args, reply }) => {
  if (args.count > 3) throw wrongSubcommandArity(args);
  const bits = args.count === 3 ? integer(args.at(2)) : 256;
  if (bits < 1 || bits > MAX_PASSWORD_BITS) {
    throw err(
      `ACL GENPASS argument must be the number of bits for the output password, a positive number up to ${MAX_PASSWORD_BITS}`,
    );
  }
  reply.text(
    Array.from(crypto.getRandomValues(new Uint8Array(Math.ceil(bits / 4))), (byte) => (byte & 15).toString(16)).join(
      "",
    ),
  );
});

const log = command({
  syntax: "ACL LOG [count|RESET]",
  summary: "Returns the latest refusals, ten by default, or forgets them.",
  arity: -2,
  flags: ADMIN,
}, ({ args, reply, server }) => {
  const { log } = server.service(Acl);
  if (args.count > 3) throw wrongSubcommandArity(args);
  if (args.count === 2 || !args.at(2).is("reset")) {
    return log.write(reply, args.count === 2 ? 10 : integer(args.at(2)), server.clock.unixMs());
  }
  log.clear();
  reply.ok();
});

const dryrun = command({
  syntax: "ACL DRYRUN username command [arg ...]",
  summary: "Says whether a user may run a request, without running it.",
  arity: -4,
  flags: ADMIN,
  isSecret: (_, index) => index > 3,
}, ({ args, reply, server }) => {
  const name = args.at(2).text();
  const user = server.service(Acl).find(name);
  if (user === undefined) throw err(`User '${quote(args.at(2))}' not found`);
  const request = new Arguments().point(args.from(3), 0, args.count - 3);
  const command = server.commands.find(request);
  if (command === undefined) throw err(`Command '${quote(args.at(3))}' not found`);
  if (!command.accepts(request.count)) throw wrongArity(command.name);
  const denial = user.denialOf(command, request);
  if (denial === undefined) reply.ok();
  else reply.text(explainDenial(denial, name, true));
});

function withFile(syntax: string, summary: string, act: (acl: Acl, file: string) => void): Definition {
  return command({ syntax, summary, arity: 2, flags: ADMIN }, ({ reply, server }) => {
    const acl = server.service(Acl);
    if (acl.file === undefined) throw NO_FILE;
    try {
      act(acl, acl.file);
    } catch (error) {
      throw err(
        `${textToBytes(error instanceof ConfigError ? error.message : describeFileError(error))}. Nothing has changed`,
      );
    }
    reply.ok();
  });
}

export const aclCommands: Family = {
  title: "Users",
  group: "server",
  commands: [container("ACL", "Works with users and their permissions.", [
    setuser,
    getuser,
    deluser,
    list,
    users,
    whoami,
    cat,
    genpass,
    log,
    dryrun,
    withFile("ACL LOAD", "Replaces all users with those of `aclfile`, if it has no mistake.", (acl) => acl.reload()),
    withFile("ACL SAVE", "Writes all users to `aclfile`.", (acl, file) => writeAclFile(file, acl.lines)),
  ])],
};

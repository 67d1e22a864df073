// The directives of ACL.
import { ConfigError } from "../../core/config/config-error.ts";
import { immutable, mutable } from "../../core/config/directive.ts";
import { type Format, INT64_MAX, integer, oneOf, path } from "../../core/config/formats.ts";
import { quoteWord, splitWords } from "../../core/resp/split-words.ts";

/** By name, each user's rules as a line of a config file has them. Both are byte strings. */
export type UserRules = Record<string, string>;

const NO_USERS: UserRules = Object.freeze({});
/** A line of only this word forgets the users before that line. */
const RESET = '""';

/** The record has no prototype, since a user may be called `__proto__`. */
export function newUserRules(): UserRules {
  return Object.create(null);
}

const userLines: Format<UserRules> = {
  syntax: "a name and [rules](users.md#rules)",
  parse(bytes, current) {
    // Added to in place, since a file may have thousands of lines.
    let users = current === NO_USERS ? newUserRules() : current;
    for (const line of bytes.split("\n").filter(Boolean)) {
      const [name, ...rules] = splitWords(line) ?? [];
      if (name === undefined) throw new ConfigError("unbalanced quotes");
      if (line === RESET) users = newUserRules();
      else users[name] = rules.map(quoteWord).join(" ");
    }
    return users;
  },
  format: (users) =>
    Object.entries(users)
      // A line break within one user's rules would declare another.
      .map(([name, rules]) => `${quoteWord(name)} ${rules.replaceAll("\n", " ")}`)
      .join("\n"),
};

export const ACL_SETTINGS = {
  users: immutable("user", userLines, NO_USERS, {
    isDeclaration: true,
    unsetBy: RESET,
    summary: "Declares a user, on a line for each. In `startServer` it is `users`, an object of rules by name.",
  }),
  aclfile: immutable("aclfile", path, "", {
    summary: "A file of `user` lines, for ACL LOAD and ACL SAVE. The config file may then have none.",
  }),
  aclPubsubDefault: mutable("acl-pubsub-default", oneOf("allchannels", "resetchannels"), "resetchannels", {
    summary: "Whether a new user may use every channel, or none.",
  }),
  acllogMaxLen: mutable("acllog-max-len", integer(0, INT64_MAX), 128, {
    summary: "How many entries ACL LOG keeps.",
  }),
};

// `rename-command`: gives a command another name, or none.
import { isAbsent } from "../../common/commands/absent-commands.ts";
import type { Command, Host } from "../../core/api/contract.ts";
import type { Feature } from "../../core/api/feature.ts";
import { ConfigError } from "../../core/config/config-error.ts";
import { immutable } from "../../core/config/directive.ts";
import type { Format } from "../../core/config/formats.ts";
import { quoteWord, splitWords } from "../../core/resp/split-words.ts";

type Renames = readonly (readonly [name: string, publicName: string])[];

/** Names are matched in any case, but only ASCII's. */
const lowerCase = (name: string): string => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

const renames: Format<Renames> = {
  syntax: "a command and its new name",
  parse(bytes, current) {
    return current.concat(
      bytes.split("\n").filter(Boolean).map((line) => {
        const [name, publicName, surplus] = splitWords(line) ?? [];
        if (publicName === undefined || surplus !== undefined) {
          throw new ConfigError("it takes a command and its new name");
        }
        return [lowerCase(name!), lowerCase(publicName)];
      }),
    );
  },
  format: (pairs) => pairs.map((pair) => pair.map(quoteWord).join(" ")).join("\n"),
};

const RENAMING_SETTINGS = {
  renameCommand: immutable("rename-command", renames, [], {
    isDeclaration: true,
    isNeverRewritten: true,
    summary:
      'Renames a command for clients, scripts and modules. With `""` it is off. ACL rules, the append-only file ' +
      "and the replicas' stream keep the old name.",
  }),
};

class Renaming {
  constructor({ commands, config }: Host) {
    const named = (name: string): Command | undefined =>
      commands.commands.find(({ publicName }) => publicName === name);
    for (const [name, publicName] of config.of(RENAMING_SETTINGS).renameCommand) {
      const command = name === "" ? undefined : named(name);
      if (command === undefined && isAbsent(name)) continue;
      if (command === undefined) throw new Error(`rename-command: there is no command ${quoteWord(name)}`);
      // The new name stays out of the message, since it is often a secret.
      if (publicName !== "" && (named(publicName) ?? command) !== command) {
        throw new Error(`rename-command: the new name of ${name} is taken`);
      }
      commands.rename(command, publicName);
    }
  }
}

export const renaming: Feature<typeof RENAMING_SETTINGS> = { settings: RENAMING_SETTINGS, services: [Renaming] };

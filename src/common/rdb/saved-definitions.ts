// What a snapshot holds that is no key, such as an index's definition: the commands that make it, as JSON in one AUX
// field. Redis passes over a field that it does not know, so it still loads the keys.
import { CommandError } from "../../core/api/errors.ts";
import { DataError } from "./source.ts";

export const DEFINITIONS_FIELD = "aekv-definitions";

/** Words are byte strings. */
type Commands = readonly (readonly string[])[];

export interface DefinitionKeeper {
  readonly commands: Commands;
  /** Throws `CommandError` if one is malformed. The function returned puts the new in place of the old. */
  prepare(commands: Commands): () => void;
}

export class SavedDefinitions {
  keeper: DefinitionKeeper | undefined = undefined;

  get commands(): Commands {
    return this.keeper?.commands ?? [];
  }

  get fields(): Record<string, string> {
    return this.commands.length === 0 ? {} : { [DEFINITIONS_FIELD]: JSON.stringify(this.commands) };
  }

  /** Takes the field's value. Throws `DataError`. */
  prepare(text: string = "[]"): () => void {
    try {
      const commands: Commands = JSON.parse(text);
      if (!commands.every((words) => words.length >= 3 && words.every((word) => typeof word === "string"))) {
        throw new TypeError();
      }
      if (this.keeper === undefined && commands.length > 0) throw new CommandError("this server has no search");
      return this.keeper?.prepare(commands) ?? (() => {});
    } catch (error) {
      throw new DataError(
        `it holds an index that does not load: ${error instanceof CommandError ? error.message : "it is damaged"}`,
      );
    }
  }
}

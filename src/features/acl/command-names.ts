// The commands that each name in a rule stands for: `@all`, a category such as `@read`, a command or a subcommand.
import { CATEGORIES, categoriesOf } from "../../common/commands/categories.ts";
import type { Command, Commands } from "../../core/api/contract.ts";

export class CommandNames {
  readonly #table: Commands;
  /** Made on first use, so that a start with no rules does not pay for the map. */
  #byName: Map<string, Command[]> | undefined = undefined;

  constructor(table: Commands) {
    this.#table = table;
  }

  /** A command comes first, and then its subcommands. */
  find(name: string): readonly Command[] | undefined {
    return name === "@all" ? this.#table.all() : (this.#byName ??= this.#index()).get(name);
  }

  #index(): Map<string, Command[]> {
    const byName = new Map<string, Command[]>(CATEGORIES.map((category) => [`@${category}`, []]));
    for (const command of this.#table.all()) {
      for (const category of categoriesOf(command)) byName.get(`@${category}`)?.push(command);
      byName.set(command.name, [command, ...command.subcommands]);
    }
    return byName;
  }
}

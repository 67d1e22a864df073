// CLIENT NO-TOUCH and NO-EVICT: what a connection can switch on for itself.
import { command } from "../../core/api/command.ts";
import type { Command, Definition, Mode, Session } from "../../core/api/contract.ts";
import { SYNTAX_ERROR } from "../../core/api/errors.ts";

class NoTouch implements Mode {
  describe(): { flags: string } {
    return { flags: "T" };
  }

  verdict({ server: { calls, storage: { useMarks } } }: Session, { name }: Command): undefined {
    useMarks.isFrozen = name !== "touch";
    calls.defer(() => useMarks.isFrozen = false);
  }

  end(): void {}
}

class NoEvict implements Mode {
  describe(): { flags: string } {
    return { flags: "e" };
  }

  end(): void {}
}

function toggle(type: new () => Mode, declaration: Pick<Definition, "syntax" | "summary" | "flags">): Definition {
  return command({ ...declaration, arity: 3 }, ({ args, client, reply }) => {
    const turnsOn = args.at(2).is("on");
    if (!turnsOn && !args.at(2).is("off")) throw SYNTAX_ERROR;
    const mode = client.modeOf(type);
    if (turnsOn && mode === undefined) client.enter(new type());
    if (!turnsOn && mode !== undefined) client.leave(mode);
    reply.ok();
  });
}

export const switches: readonly Definition[] = [
  toggle(NoTouch, {
    syntax: "CLIENT NO-TOUCH ON|OFF",
    summary: "Keeps this connection's commands, but for TOUCH, from counting as a use of their keys.",
    flags: ["noscript", "loading", "stale"],
  }),
  toggle(NoEvict, {
    syntax: "CLIENT NO-EVICT ON|OFF",
    summary: "Sets the flag `e`. It has no other effect, since aekv evicts no client.",
    flags: ["admin", "noscript", "loading", "stale"],
  }),
];

// Decides whether a command may run, by asking the checks that are switched on, in the order of their stages.
//
// Each check has one bit of a word. A command keeps the bits of the checks that concern it, and a route has those of its
// stages, so the usual answer, that nobody objects, is one AND.
import type { Check, Command, Session, Verdict } from "../api/contract.ts";
import { CommandError, wrongArity } from "../api/errors.ts";
import { type Route, Stage } from "../api/routes.ts";
import { UNASKED } from "../api/table.ts";
import { invariant } from "../bytes/invariant.ts";
import type { Arguments } from "../resp/arguments.ts";

const NOT_AUTHENTICATED = new CommandError("NOAUTH Authentication required.");

const lowestBit = (word: number): number => word & -word;
const positionOf = (bit: number): number => 31 - Math.clz32(bit);

const FORM_BIT = lowestBit(Stage.FORM);
const MODES_BIT = lowestBit(Stage.MODES);
/** In the middle of other work nothing may wait or evict, and the work itself says what may run. */
const WHILE_BUSY = ~(Stage.DELAY | Stage.STATE | Stage.PLACEMENT | Stage.MEMORY);

function faultOfForm({ server }: Session, command: Command, args: Arguments): Verdict {
  if (command === server.commands.stranger) return server.commands.unknown(args);
  return command.accepts(args.count) ? NOT_AUTHENTICATED : wrongArity(command.name);
}

function verdictOfModes(session: Session, command: Command): Verdict {
  const { modes } = session;
  let verdict: Verdict;
  for (let i = 0; i < modes.length && verdict === undefined; i++) verdict = modes[i]!.verdict?.(session, command);
  return verdict;
}

export class Admission {
  /** By the positions of their bits. The core's two concern a request by its form and its client, not by its command. */
  readonly #checks: (Check | undefined)[] = Array(32).fill(undefined);
  #takenBits: number = 0;
  #openStages: number = -1;
  /** The commands that have their bits. */
  readonly #asked: Command[] = [];

  constructor() {
    this.switch({ stage: Stage.FORM, concerns: () => false, verdict: faultOfForm }, true);
    this.switch({ stage: Stage.MODES, concerns: () => false, verdict: verdictOfModes }, true);
  }

  /** The bits of the checks that must be asked. */
  checksFor(session: Session, command: Command, args: Arguments, route: Route): number {
    let bits = command.checks === UNASKED ? this.#askAbout(command) : command.checks;
    if (!command.accepts(args.count) || (command.needsAuth && !session.isLoggedIn)) bits |= FORM_BIT;
    if (session.modes.length > 0) bits |= MODES_BIT;
    return bits & route.stages & this.#openStages;
  }

  switch(check: Check, isOn: boolean): void {
    const position = this.#checks.indexOf(check);
    if (position >= 0 === isOn) return;
    const bit = isOn ? lowestBit(check.stage & ~this.#takenBits) : 1 << position;
    invariant(bit !== 0, "a stage has room for its checks");
    this.#takenBits ^= bit;
    this.#checks[positionOf(bit)] = isOn ? check : undefined;
    while (this.#asked.length > 0) this.#asked.pop()!.checks = UNASKED;
  }

  /** Runs `turn` with `check` in the place of the checks about the server's state. */
  whileBusy<Result>(check: Check, turn: () => Result): Result {
    this.switch(check, true);
    this.#openStages = WHILE_BUSY;
    try {
      return turn();
    } finally {
      this.#openStages = -1;
      this.switch(check, false);
    }
  }

  firstVerdict(bits: number, session: Session, command: Command, args: Arguments, route: Route): Verdict {
    let verdict: Verdict;
    for (; bits !== 0 && verdict === undefined; bits ^= lowestBit(bits)) {
      verdict = this.#checks[positionOf(lowestBit(bits))]?.verdict(session, command, args, route);
    }
    return verdict;
  }

  #askAbout(command: Command): number {
    this.#asked.push(command);
    const bitOf = (check: Check | undefined, position: number): number =>
      check !== undefined && (check.concerns?.(command) ?? true) ? 1 << position : 0;
    return command.checks = this.#checks.map(bitOf).reduce((bits, bit) => bits | bit);
  }
}

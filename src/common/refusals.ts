// Refusals that one feature gives and another must recognise.
import { CommandError } from "../core/api/errors.ts";

/** A script words it differently, or may be excused from it. */
export const STALE_REPLICA: CommandError = new CommandError(
  "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.",
);

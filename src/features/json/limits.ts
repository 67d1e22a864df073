// What a document and a path may cost.
import { type CommandError, err } from "../../core/api/errors.ts";

/** Containers within containers. */
export const MAX_DEPTH = 127;
/** Of a document's text, and of a reply's. */
export const MAX_TEXT_BYTES = 512 * 1024 * 1024;
export const MAX_PATH_BYTES = 64 * 1024;
/** Filters and parentheses within each other. */
export const MAX_PATH_NESTING = 16;
export const MAX_PATH_STEPS = 10_000_000;
export const MAX_MATCHES = 1_000_000;

export const TOO_DEEP: CommandError = err("recursion limit exceeded");
export const TOO_LONG: CommandError = err("the JSON text would be longer than 512 MB");
export const PATH_TOO_LONG: CommandError = err(`the path is longer than ${MAX_PATH_BYTES} bytes`);
export const PATH_TOO_DEEP: CommandError = err(`the path nests more than ${MAX_PATH_NESTING} filters and parentheses`);
export const PATH_TOO_COSTLY: CommandError = err(`the path takes more than ${MAX_PATH_STEPS} steps`);
export const TOO_MANY_MATCHES: CommandError = err(`the path has more than ${MAX_MATCHES} matches`);

// A time in Unix milliseconds, as RDB has it inside a value: eight bytes, least significant first.
import type { ValueInput, ValueOutput } from "../../core/api/data-type.ts";
import { Scratch } from "../../core/bytes/scratch.ts";

const TIME_BYTES = 8;
const BLANK = "\0".repeat(TIME_BYTES);

/** Not shared, since a value may be saved in the middle of a command that is using any other scratch. */
let scratch: Scratch | undefined;

/** -1 stands for none. */
export function readTime(input: ValueInput): number {
  const { memory, start } = input.raw(TIME_BYTES);
  const time = memory.view.getInt32(start + 4, true) * 2 ** 32 + memory.view.getUint32(start, true);
  return Math.min(Math.max(time, -1), Number.MAX_SAFE_INTEGER);
}

export function writeTime(output: ValueOutput, time: number): void {
  const bytes = (scratch ??= new Scratch()).text(BLANK);
  bytes.memory.view.setBigInt64(bytes.start, BigInt(time), true);
  output.raw(bytes);
}

// Overwriting with changing sizes, which leaves holes in an allocator, and then deleting every key.
import { setTimeout as sleep } from "node:timers/promises";
import { ours } from "../contenders.ts";
import { converse, OK } from "../conversation.ts";
import { count, megabytes, table } from "../markdown.ts";
import { KEY } from "../workloads.ts";
import type { Measure } from "./lab.ts";

const KEYS = 500_000;
const SECONDS = 120;
const PERIODS = 8;
/** Each pass takes the next size, and leaves some keys of every earlier size behind. */
const VALUE_BYTES = [32, 700, 96, 2000, 250, 48, 1200, 400, 16, 3000, 150];
const SHARE_OF_A_PASS = 0.5;
const SECONDS_AFTER_DELETING = [0, 2, 5, 10];

export const churn: Measure = {
  title: "Overwriting with changing sizes, then deleting all",
  async run(lab) {
    const keys = lab.scaled(KEYS);
    const periodSeconds = lab.scaled(SECONDS) / PERIODS;
    await using target = await lab.start(ours());
    const rows = [["Empty", "0", "0", megabytes(target.residentBytes)]];
    const sizes = new Uint16Array(keys).fill(VALUE_BYTES[0]!);
    await target.load({ keys, value: "x".repeat(VALUE_BYTES[0]!) });

    const writesInAPass = Math.ceil(keys * SHARE_OF_A_PASS);
    const startedAt = performance.now();
    let passes = 0;
    for (let period = 1; period <= PERIODS; period++) {
      const title = `Overwriting, up to ${period * periodSeconds} s`;
      lab.note(title);
      let [mostData, mostResident] = [0, 0];
      do {
        await overwrite(target.port, sizes, writesInAPass, VALUE_BYTES[++passes % VALUE_BYTES.length]!);
        mostData = Math.max(mostData, sizes.reduce((sum, size) => sum + KEY.length + size, 0));
        mostResident = Math.max(mostResident, target.residentBytes);
      } while (performance.now() - startedAt < 1000 * period * periodSeconds);
      rows.push([title, count(passes * writesInAPass), megabytes(mostData), megabytes(mostResident)]);
    }

    lab.note("Deleting every key");
    await converse(target.port, { command: ["DEL", KEY], reply: ":1\r\n", count: keys });
    const deletedAt = performance.now();
    for (const seconds of SECONDS_AFTER_DELETING) {
      await sleep(Math.max(deletedAt + 1000 * seconds - performance.now(), 0));
      rows.push([`${seconds} s after the last DEL`, "", "0", megabytes(target.residentBytes)]);
    }
    return [
      `aekv with ${count(keys)} keys, overwritten at random with values of ${Math.min(...VALUE_BYTES)} to ` +
      `${Math.max(...VALUE_BYTES)} B. A period shows its highest sample.`,
      table(["When", "Writes so far", "Keys and values, MB", "Resident MB"], rows, 1),
    ];
  },
};

/** Sets random keys to values of `bytes`, and notes that in `sizes`. */
function overwrite(port: number, sizes: Uint16Array, writes: number, bytes: number): Promise<void> {
  const numberOf = (): number => {
    const number = Math.floor(Math.random() * sizes.length);
    sizes[number] = bytes;
    return number;
  };
  return converse(port, { command: ["SET", KEY, "x".repeat(bytes)], reply: OK, count: writes, numberOf });
}

// AEKV_TEST_SEEDS names other seeds for the tests that send random commands: one ("7") or a range ("1-500").
import process from "node:process";

export function seeds(usual: string): number[] {
  const [first = 1, last = first] = (process.env.AEKV_TEST_SEEDS ?? usual).split("-").map(Number);
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

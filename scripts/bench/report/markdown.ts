// Figures and tables as Markdown, padded so that they read as well in a terminal.
import type { Figure } from "./standings.ts";

export function count(value: number): string {
  return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 }).replace("K", "k");
}

export function megabytes(bytes: number): string {
  return (bytes / 1e6).toFixed(0);
}

export function ratioWithRange({ median, min, max }: Figure): string {
  return `${median.toFixed(2)}× (${min.toFixed(2)}–${max.toFixed(2)})`;
}

/** The first `textColumns` are aligned left, and the figures after them right. */
export function table(header: string[], rows: string[][], textColumns: number): string {
  const widths = header.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column]!.length)));
  const rule = widths.map((width, column) => column < textColumns ? "-".repeat(width) : `${"-".repeat(width - 1)}:`);
  const pad = (cell: string, column: number) =>
    column < textColumns ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!);
  return [header, rule, ...rows].map((cells) => `| ${cells.map(pad).join(" | ")} |`).join("\n");
}

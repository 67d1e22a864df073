// Draws the ratios of throughput as an SVG bar chart: a group of bars for each workload, two groups to a row, all on one scale.
import { BASELINE, OTHER_PEER } from "../harness/contenders.ts";
import type { Match, Results } from "../workloads/tournament.ts";
import { standings } from "./standings.ts";

// The background is the page's own, so every colour is a middle tone that shows on white and on near-black alike.
const INK = "#737d8a";
const BASELINE_COLOUR = "#9099a4";
const COLOURS = ["#2f81f7", "#d9822b", "#2da44e", "#a371f7", "#db61a2", "#1fa3ab"];

const WIDTH = 840;
const COLUMNS = 2;
const TITLE_WIDTH = 185;
const LONGEST_BAR = 180;
const BAR_PITCH = 15;
const GROUP_GAP = 14;
const LEGEND_TOP = 34;
const LEGEND_COLUMNS = 3;
const LEGEND_PITCH = 20;

export function drawChart({ versions, matches: all }: Results): string {
  const matches = all.filter(({ workload }) => (workload.pipeline ?? workload.traffic) !== undefined);
  if (matches.length === 0) throw new Error("The chart shows throughput, which none of these workloads measures");
  const names = [...versions.keys()];
  const colours = names.map((name, index) => name === BASELINE ? BASELINE_COLOUR : COLOURS[index % COLOURS.length]!);
  const scale = LONGEST_BAR / Math.max(...matches.flatMap(standings).map(({ ratio }) => ratio.median));
  const groupsTop = LEGEND_TOP + Math.ceil(names.length / LEGEND_COLUMNS) * LEGEND_PITCH + GROUP_GAP;
  const groupPitch = names.length * BAR_PITCH + GROUP_GAP;
  const height = groupsTop + Math.ceil(matches.length / COLUMNS) * groupPitch;
  const title = `Speed, with the better of ${BASELINE} and ${OTHER_PEER} as 1 (longer is better)`;

  const legend = [...versions].map(([name, version], index) =>
    inGrid(index, LEGEND_COLUMNS, LEGEND_TOP, LEGEND_PITCH, [
      `<rect width="12" height="12" rx="2" fill="${colours[index]}"/>`,
      `<text x="18" y="11">${escapeText(`${name} ${version}`)}</text>`,
    ])
  );
  const groups = matches.map((match, index) =>
    inGrid(index, COLUMNS, groupsTop, groupPitch, drawGroup(match, colours, scale))
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}"` +
    ` role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${INK}">`,
    `<title>${title}</title>`,
    `<text y="18" font-size="16" font-weight="bold">${title}</text>`,
    ...legend,
    ...groups,
    "</svg>\n",
  ].join("\n");
}

function drawGroup(match: Match, colours: string[], scale: number): string[] {
  const bars = standings(match).flatMap(({ ratio }, index) => {
    const top = index * BAR_PITCH;
    const length = Math.round(ratio.median * scale);
    return [
      `<rect x="${TITLE_WIDTH}" y="${top}" width="${length}" height="12" rx="2" fill="${colours[index]}"/>`,
      `<text x="${TITLE_WIDTH + length + 5}" y="${top + 10}" font-size="12">${ratio.median.toFixed(2)}×</text>`,
    ];
  });
  const middle = colours.length * BAR_PITCH / 2 + 3;
  const title = escapeText(match.workload.title);
  return [`<text x="${TITLE_WIDTH - 10}" y="${middle}" text-anchor="end">${title}</text>`, ...bars];
}

function inGrid(index: number, columns: number, top: number, rowPitch: number, elements: string[]): string {
  const x = index % columns * WIDTH / columns;
  const y = top + Math.floor(index / columns) * rowPitch;
  return `<g transform="translate(${x} ${y})">\n  ${elements.join("\n  ")}\n</g>`;
}

function escapeText(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}

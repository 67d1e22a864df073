// The page's looks, in light and dark, from a phone's width up.
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f4f5f7, #14171c);
  --card: light-dark(#ffffff, #1e232b);
  --text: light-dark(#1c2128, #e4e8ee);
  --faint: light-dark(#5b6472, #9ba6b4);
  --line: light-dark(#d8dce2, #38404c);
  --accent: light-dark(#1859c4, #7db1ff);
  --lit: light-dark(#dfebff, #233b5e);
  --slow: light-dark(#c22a1d, #ff8577);
  --mono: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
* { box-sizing: border-box; margin: 0; }
body { max-width: 76rem; margin: auto; padding: 1rem; background: var(--page); color: var(--text); font: 15px/1.4 system-ui, sans-serif; }
header, nav { display: flex; flex-wrap: wrap; align-items: baseline; gap: .4rem 1rem; }
nav { gap: .4rem; margin-left: auto; }
h1 { font-size: 1.3rem; }
h2 { margin-bottom: .4rem; font-size: .95rem; }
h2 code, small, footer, th, .remark, #status, #source, #poll, #title { color: var(--faint); font-size: .85rem; font-weight: normal; }
code, td, #steps { font-family: var(--mono); font-size: .8rem; }
button, select, kbd { padding: .3rem .7rem; border: 1px solid var(--line); border-radius: 6px; background: var(--card); color: inherit; font: inherit; }
button, [data-moment] { cursor: pointer; }
kbd { padding: 0 .3rem; }
:focus-visible { outline: 2px solid var(--accent); }
#play { min-width: 4.5rem; border-color: var(--accent); }
main { display: grid; grid-template-columns: minmax(0, 1.3fr) repeat(2, minmax(0, 1fr)); gap: .75rem; margin: .75rem 0; }
section { padding: .75rem 1rem; border: 1px solid var(--line); border-radius: 8px; background: var(--card); overflow-wrap: anywhere; }
section:not(.wide) { min-height: 10rem; }
.wide { grid-column: 1 / -1; }
ol { padding: 0; list-style: none; }
#phases { display: grid; grid-template-columns: repeat(6, 1fr); gap: .4rem; margin-bottom: .8rem; counter-reset: phase; }
#phases li { padding: .5rem; border: 1px solid var(--line); border-radius: 6px; color: var(--faint); text-align: center; }
#phases li::before { content: counter(phase) " "; counter-increment: phase; }
#phases [aria-current] { border-color: var(--accent); background: var(--accent); color: var(--card); font-weight: 600; }
#sentence { min-height: 2.8em; font-size: 1.25rem; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: .15rem .4rem; text-align: left; }
th, td:not(:last-child) { white-space: nowrap; }
td { border-top: 1px solid var(--line); }
.remark td { font-family: system-ui, sans-serif; }
tr.lit, li.lit { background: var(--lit); font-weight: 600; }
#poll { margin-top: .5rem; }
#steps li { padding: .1rem .4rem; white-space: pre-wrap; }
#steps .note { padding-left: 2rem; }
#timeline { display: flex; align-items: flex-end; gap: 3px; height: 4.5rem; }
#timeline div { flex: 0 0 11px; height: 6%; border-radius: 2px; background: var(--accent); }
#timeline .idle { background: var(--faint); }
#timeline .slow { background: var(--slow); }
#timeline .gap { height: 100%; background: repeating-linear-gradient(45deg, var(--faint) 0 2px, transparent 2px 6px); }
#timeline .lit { outline: 2px solid var(--text); outline-offset: 1px; }
#slow { min-height: 1.4em; margin-top: .5rem; color: var(--slow); }
@media (max-width: 60rem) {
  main { grid-template-columns: minmax(0, 1fr); }
  section:not(.wide) { min-height: 0; }
  nav { margin-left: 0; }
  #phases { grid-template-columns: repeat(2, 1fr); font-size: .85rem; }
}
`;

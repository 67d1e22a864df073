// The page, in one piece. Its program is the source text of the functions and classes listed here, so it needs no build
// and no file. Each may use the others and the browser's globals, but no constant from outside itself.
import * as frames from "../frames.ts";
import * as recording from "./recording.ts";
import * as view from "./view.ts";
import { Player } from "./player.ts";
import { STYLE } from "./style.ts";

const POLICY =
  "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; connect-src 'self'; img-src data:";

const BODY = `
<header>
  <h1>The event loop</h1>
  <p id="status" role="status"></p>
  <nav aria-label="Playback">
    <button data-action="previousTurn" title="Shift + Left">Previous turn</button>
    <button data-action="back" title="Left">Back</button>
    <button data-action="play" id="play" title="Space">Pause</button>
    <button data-action="forward" title="Right">Step</button>
    <button data-action="nextTurn" title="Shift + Right">Next turn</button>
    <select id="speed" aria-label="Speed"><option value="0">Live</option><option value="2000">A step in 2 s</option><option value="400">Faster steps</option></select>
  </nav>
</header>
<main>
  <section class="wide">
    <ol id="phases" aria-label="The phases of a turn">
      <li data-phase="beforeSleep">beforeSleep</li>
      <li data-phase="wait">How long to wait</li>
      <li data-phase="poll">aeApiPoll</li>
      <li data-phase="afterSleep">afterSleep</li>
      <li data-phase="file">File events</li>
      <li data-phase="timer">Time events</li>
    </ol>
    <h2 id="title"></h2>
    <p id="sentence">Waiting for the first turn.</p>
    <code id="source"></code>
  </section>
  <section>
    <h2>File events <code>aeFileEvent</code></h2>
    <table><thead><tr><th>fd<th>Mask<th>Handler<tbody id="files"></table>
  </section>
  <section>
    <h2>Fired events <code>aeFiredEvent</code></h2>
    <table><thead><tr><th>Slot<th>fd<th>Mask<tbody id="fired"></table>
    <p id="poll"></p>
  </section>
  <section>
    <h2>Time events <code>aeTimeEvent</code></h2>
    <table><thead><tr><th>id<th>Handler<th>Due<tbody id="timers"></table>
  </section>
  <section class="wide">
    <h2>Recent turns <small>A taller bar was busy for longer. Red is 10 ms or more; grey is idle; stripes were dropped.</small></h2>
    <div id="timeline" role="img" aria-label="The busy time of recent turns"></div>
    <p id="slow"></p>
  </section>
  <section class="wide">
    <h2>This turn</h2>
    <ol id="steps"></ol>
  </section>
</main>
<footer>
  <kbd>Space</kbd> pauses · <kbd>←</kbd> <kbd>→</kbd> step · with <kbd>Shift</kbd>, a turn ·
  <kbd>Home</kbd> <kbd>End</kbd> · <kbd>S</kbd> finds a slow turn
</footer>`;

/** All but the closing tags. A file's frames follow it, and a live page asks for its own. */
export function pageOf(kind: "live" | "file"): string {
  const program = [...[frames, recording, view].flatMap(Object.values), Player].join("\n");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<link rel="icon" href="data:,">
<title>aekv: the event loop</title>
<style>${STYLE}</style>
<script type="module">
${program}
new ${Player.name}(${kind === "live"});
</script>
</head>
<body>${BODY}
`;
}

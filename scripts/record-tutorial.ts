// Records docs/tutorial.html from a real server: the start, serverCron, and one client that connects, sends a SET and
// hangs up. Then takes the README's picture of that page.
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { launchChromium } from "./support/chromium.ts";
import { BINARY, ROOT } from "./support/project.ts";
import { ServerProcess } from "./support/server-process.ts";

const PAGE = join(ROOT, "docs", "tutorial.html");
const PICTURE = join(ROOT, "docs", "tutorial.png");
/** Long enough for serverCron to run in between, so that each of the client's acts has a turn to itself. */
const PAUSE_MS = 250;
const MAX_STEPS = 300;

async function record(): Promise<void> {
  const server = await ServerProcess.start([BINARY], ["--bind", "127.0.0.1", "--save", "", "--trace-file", PAGE]);
  try {
    await sleep(2 * PAUSE_MS);
    const client = connect(server.port, "127.0.0.1");
    await sleep(PAUSE_MS);
    client.write("*3\r\n$3\r\nSET\r\n$8\r\ngreeting\r\n$5\r\nhello\r\n");
    await once(client, "data");
    await sleep(PAUSE_MS);
    client.end();
    await sleep(PAUSE_MS);
    process.kill(server.pid, "SIGTERM");
    await server.exited;
  } finally {
    await server.stop();
  }
}

async function takePicture(): Promise<void> {
  await using browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1100, height: 600 } });
  await page.goto(pathToFileURL(PAGE).href);
  for (let steps = 0; !(await page.innerText("#sentence")).includes("calls readQueryFromClient"); steps++) {
    if (steps === MAX_STEPS) throw new Error(`${PAGE} does not show the client's request`);
    await page.keyboard.press("ArrowRight");
  }
  await page.screenshot({ path: PICTURE, fullPage: true });
}

await record();
await takePicture();

// Reads the trace's page in headless Chromium, by keyboard: live from the binary, and from files with no server.
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "playwright-core";
import { launchChromium } from "../../scripts/support/chromium.ts";
import { ROOT } from "../../scripts/support/project.ts";
import { AE_NOMORE, createTracedLoop } from "../../src/ae/index.ts";
import { assert } from "../support/assert.ts";
import { eventually } from "../support/eventually.ts";
import { startServer } from "../support/server.ts";

const SEARCH_LIMIT_MS = 10_000;

/** A sentence, the phase that is lit beside it, and how the name of its source file ends. */
type Expected = readonly [sentence: RegExp, phase: string | undefined, file?: string];

await using browser = await launchChromium();
using cleanUp = new DisposableStack();
const folder = cleanUp.adopt(mkdtempSync(join(tmpdir(), "aekv-")), (path) => rmSync(path, { recursive: true }));
const complaints: string[] = [];

async function open(url: string): Promise<Page> {
  const page = await browser.newPage();
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || complaints.push(`It asks for ${request.url()}`));
  await page.goto(url);
  await page.waitForSelector("#source:not(:empty)");
  return page;
}

function look(page: Page) {
  return page.evaluate(() => ({
    sentence: document.querySelector("#sentence").textContent,
    source: document.querySelector("#source").textContent,
    files: document.querySelector("#files").textContent,
    lit: [...document.querySelectorAll("#phases [aria-current]")].map(({ dataset }) => dataset.phase),
  }));
}

/** Presses the key until it has met each in turn, and returns what the page showed at each. */
async function find(page: Page, expected: readonly Expected[], key = "ArrowRight") {
  const found = [];
  const passed = new Set<string>();
  for (const [sentence, phase, file = ".ts"] of expected) {
    const deadline = performance.now() + SEARCH_LIMIT_MS;
    let shown;
    while (!sentence.test((shown = await look(page)).sentence)) {
      assert.ok(existsSync(join(ROOT, shown.source)), `There is no ${shown.source}`);
      passed.add(shown.sentence);
      if (performance.now() > deadline) throw new Error(`No ${sentence} in its place:\n${[...passed].join("\n")}`);
      await page.keyboard.press(key);
    }
    assert.deepEqual(shown.lit, phase === undefined ? [] : [phase], shown.sentence);
    assert.ok(shown.source.endsWith(file) && existsSync(join(ROOT, shown.source)), `${sentence}: ${shown.source}`);
    found.push(shown);
  }
  return found;
}

async function assertFitsAPhone(page: Page): Promise<void> {
  await page.setViewportSize({ width: 360, height: 640 });
  await eventually(async () => assert.ok(await page.evaluate(() => document.documentElement.scrollWidth) <= 360));
}

async function check(title: string, run: () => Promise<void>): Promise<void> {
  await run();
  assert.deepEqual(complaints, []);
  console.log(`ok  ${title}`);
}

const recorded = join(folder, "server.html");
await using server = await startServer({
  program: "binary",
  args: [
    "--trace-web",
    `--trace-file=${recorded}`,
    "--appendonly=yes",
    "--appendfsync=always",
    "--enable-debug-command=yes",
  ],
});
const [client, other] = [await server.connect(), await server.connect()];
const live = await open(/^Watch the event loop at (\S+)$/m.exec(server.process.log)[1]);

const DURABLE_SET: readonly Expected[] = [
  [/calls readQueryFromClient/, "file", "connections.ts"],
  [/runs SET\b/, "file", "caller.ts"],
  [/writes \d+ bytes to the append-only file/, "beforeSleep", "append-only-file.ts"],
  [/syncs the append-only file/, "beforeSleep", "append-only-file.ts"],
  [/sends 5 bytes/, "beforeSleep", "connections.ts"],
];

await check("a SET is written, then synced, then answered", async () => {
  await live.keyboard.press("End");
  assert.match(await live.innerText("#status"), /^Paused/);
  await client.call("SET", "secret-key", "secret-value");
  await find(live, DURABLE_SET);
});

await check("going backwards meets the same steps, and undoes the tables", async () => {
  const accept: Expected = [/calls acceptTcpHandler/, "file"];
  const [reply] = await find(live, [...DURABLE_SET.toReversed(), accept], "ArrowLeft");
  const [accepting] = await find(live, [accept]);
  const clientsIn = ({ files }) => files.split("readQueryFromClient").length - 1;
  assert.equal(clientsIn(reply), 2);
  assert.ok(clientsIn(accepting) < 2);
  await find(live, DURABLE_SET);
});

await check("a BLPOP blocks, and a push wakes it", async () => {
  client.send("BLPOP", "secret-queue", 0);
  await find(live, [[/runs BLPOP/, "file"], [/client is set aside/, "file", "hold.ts"]]);
  await other.call("RPUSH", "secret-queue", "x");
  const { wire } = await client.read();
  await find(live, [
    [/runs RPUSH/, "file"],
    [/wakes a blocked client/, "file", "hold.ts"],
    [new RegExp(`sends ${wire.length} bytes`), "beforeSleep"],
  ]);
});

await check("a full socket is watched until it has taken the rest", async () => {
  await client.call("SETRANGE", "big", 12_000_000, "x");
  client.socket.pause();
  client.send("GET", "big");
  const [, , watched] = await find(live, [
    [/runs GET\b/, "file"],
    [/socket of fd \d+ is full/, "beforeSleep"],
    [/sendReplyToClient runs whenever fd \d+ is writable/, "beforeSleep"],
  ]);
  assert.match(watched.files, /AE_WRITABLEsendReplyToClient/);
  client.socket.resume();
  await client.read();
  const [, drained] = await find(live, [
    [/is writable, so the loop calls sendReplyToClient/, "file"],
    [/stops asking whether fd \d+ is writable/, "file"],
  ]);
  assert.doesNotMatch(drained.files, /AE_WRITABLE/);
});

await check("a slow turn names its cause", async () => {
  await client.call("DEBUG", "SLEEP", 0.1);
  await eventually(async () => {
    for (const key of ["End", "s"]) await live.keyboard.press(key);
    assert.match(await live.innerText("#slow"), /was slow: .* in readQueryFromClient, as it runs DEBUG SLEEP/);
  });
});

await check("Space goes live again, and the page fits a phone", async () => {
  await live.keyboard.press("Space");
  assert.match(await live.innerText("#status"), /^Live/);
  await assertFitsAPhone(live);
  await live.close();
});

await check("the file opens once the server is killed, and holds no key or value", async () => {
  await server.stop();
  const page = await open(pathToFileURL(recorded).href);
  await find(page, DURABLE_SET);
  await page.keyboard.press("Home");
  assert.match((await look(page)).sentence, /^The loop is made/);
  assert.doesNotMatch(await page.content(), /secret-/);
});

await check("a handler's name is shown as text", async () => {
  const [name, file] = ["</script><b>bold</b><!--", join(folder, "own.html")];
  const loop = createTracedLoop({ file });
  loop.aeCreateTimeEvent(0, Object.defineProperty(() => AE_NOMORE, "name", { value: name }));
  loop.aeProcessEvents();
  loop.aeDeleteEventLoop();
  const page = await open(pathToFileURL(file).href);
  const [{ sentence }] = await find(page, [[/is due, so it runs/, "timer"]]);
  assert.ok(sentence.startsWith(name) && (await page.innerText("#steps")).includes(name));
  assert.equal(await page.locator("b").count(), 0);
  await assertFitsAPhone(page);
});

await check("the tutorial goes from the start to a client's close", async () => {
  await find(await open(pathToFileURL(join(ROOT, "docs", "tutorial.html")).href), [
    [/^The loop is made/, undefined],
    [/^serverCron is due, so it runs/, "timer"],
    [/accepts fd/, "file"],
    [/runs SET/, "file"],
    [/sends 5 bytes/, "beforeSleep"],
    [/closes fd/, "beforeSleep"],
  ]);
});

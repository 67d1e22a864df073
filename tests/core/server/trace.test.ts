// --trace and --trace-file: they tell each step of the loop, and nothing that a client wrote.
import { Buffer } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { infoNumber } from "../../support/reports.ts";
import { startServer } from "../../support/server.ts";

const traceFile = (server) => join(server.process.directory, "trace.json");

function assertInOrder(text, patterns) {
  let rest = text;
  for (const pattern of patterns) {
    const match = pattern.exec(rest);
    assert.ok(match, `${pattern} is missing, or comes too early, in:\n${text}`);
    rest = rest.slice(match.index + match[0].length);
  }
}

async function passTurns(client, count) {
  const start = await infoNumber(client, "eventloop_cycles");
  await eventually(async () => assert.ok(await infoNumber(client, "eventloop_cycles") > start + count));
}

test("--trace narrates from the making of the loop to the first reply, and to the end", async () => {
  await using server = await startServer({ args: ["--trace"] });
  const client = await server.connect();
  await client.call("SET", "k", "v");
  client.send("SHUTDOWN");
  await server.process.exited;
  assertInOrder(server.process.log, [
    /^new AeEventLoop: setSize \d+, aeApiCreate on \w+$/m,
    /^aeCreateTimeEvent: timer \d+, serverCron, in 1.00 ms$/m,
    new RegExp(`^listen: 127.0.0.1:${server.port} is fd \\d+$`, "m"),
    /^aeCreateFileEvent: fd \d+, AE_READABLE, acceptTcpHandler$/m,
    /^aeSetBeforeSleepProc: beforeSleep\naeSetAfterSleepProc: afterSleep$/m,
    /^aeMain\nturn 1, at .*\n {2}beforeSleep\n {2}wait .*serverCron is due\n {2}aeApiPoll +returns .*\n {2}afterSleep$/m,
    /^ {2}acceptTcpHandler +fd \d+\n {4}accepts fd (\d+)\n {4}aeCreateFileEvent: fd \1, AE_READABLE, readQueryFromClient$/m,
    /returns 1 after .*: fd (\d+) AE_READABLE\n {2}afterSleep\n {2}readQueryFromClient +fd \1\n {4}reads 27 bytes\n {4}runs SET$/m,
    /^ {2}beforeSleep\n {4}sends 5 bytes to fd \d+$/m,
    /runs SHUTDOWN/,
    /^aeDeleteEventLoop$/m,
  ]);
});

test("idle turns fold into one line, but no expiry does, and a cause stands before its effect", async () => {
  await using server = await startServer({ args: ["--trace", "--hz", "200"] });
  const client = await server.connect();
  await client.call("SET", "k", "v", "PX", 100);
  await client.call("BLPOP", "q", 0.2);
  await eventually(() => {
    const folds = [...server.process.log.matchAll(/^turns \d+ to \d+, idle for .*: serverCron ×(\d+)$/gm)];
    assert.ok(folds.some(([, runs]) => Number(runs) >= 3), server.process.log);
    assert.match(server.process.log, /^ {2}blockingTimeout +timer \d+, returns AE_NOMORE$/m);
    assert.match(
      server.process.log,
      /runs BLPOP\n {4}blocks the client\n {4}aeCreateTimeEvent: timer \d+, blockingTimeout/,
    );
    assert.match(server.process.log, /^ {2}serverCron .*\n {4}expires 1 key$/m);
  });
});

test("the file is whole after kill -9, and neither trace shows what a client wrote", async () => {
  await using server = await startServer({ args: ["--trace", "--trace-file", "trace.json"], password: "secret-word" });
  const client = await server.connect();
  await client.pipeline([
    ["AUTH", "secret-guess"],
    ["HELLO", 3, "AUTH", "default", "secret-word", "SETNAME", "secret-name"],
    ["SET", "secret-key", "secret-value"],
    ["secret-command"],
    ["CONFIG", "secret-subcommand"],
    ["PUBLISH", "secret-channel", "secret-message"],
  ]);
  await passTurns(client, 3);
  client.write("PING\r\nECHO x\r\n".repeat(10_000));
  process.kill(server.process.pid, "SIGKILL");
  await server.process.exited;

  const text = readFileSync(traceFile(server), "utf8");
  assert.doesNotMatch(text + server.process.log, /secret/i);
  const events = JSON.parse(text);
  const spans = events.filter(({ ph }) => ph === "X");
  assert.ok(spans.every(({ ts, dur, pid }) => ts >= 0 && dur >= 0 && pid === server.process.pid));
  const set = events.find(({ name }) => name === "runs SET");
  const around = spans.filter(({ ts, dur }) => ts <= set.ts && set.ts <= ts + dur);
  assert.deepEqual(around.map(({ name }) => name), ["turn", "readQueryFromClient"]);
});

test("the file ends at trace-file-max-size, and the server goes on", async () => {
  await using server = await startServer({ args: ["--trace-file", "trace.json", "--trace-file-max-size", "8kb"] });
  const client = await server.connect();
  for (let n = 1; n <= 100; n++) assert.equal(await client.call("INCR", "n"), n);
  const { size } = statSync(traceFile(server));
  assert.ok(size > 4096 && size <= 8192, `${size} bytes`);
  assert.ok(JSON.parse(readFileSync(traceFile(server), "utf8")).some(({ name }) => name === "runs INCR"));
  await eventually(() => assert.equal(server.process.log.match(/reached trace-file-max-size/g)?.length, 1));
  assert.doesNotMatch(server.process.log, /aeApiPoll/);
});

test("a trace file that cannot be opened stops the start", async () => {
  await assert.rejects(startServer({ args: ["--trace-file", "missing/trace.json"] }), /Cannot open the trace file/);
});

test("the disk, blocking, a transaction, errors and a full socket are told, and the sends add up", async () => {
  await using server = await startServer({ args: ["--trace", "--appendonly", "yes", "--appendfsync", "always"] });
  const [client, waiter] = [await server.connect(), await server.connect()];
  await client.call("SET", "k", "v");
  waiter.send("BLPOP", "q", 0);
  await eventually(() => assert.match(server.process.log, /blocks the client/));
  await client.pipeline([["MULTI"], ["RPUSH", "q", 1], ["LPOP", "k"], ["EXEC"], [
    "EVAL",
    "return {err='SECRET x'}",
    0,
  ]]);
  await client.call("SETRANGE", "big", 20_000_000, "x");
  await client.call("GET", "big");
  await client.call("BGSAVE");
  await eventually(() => assert.match(server.process.log, /^ {2}writeSnapshot .*AE_NOMORE/m));
  const { log } = server.process;
  assertInOrder(log, [
    /runs SET\n/,
    /beforeSleep\n {4}writes \d+ bytes to the append-only file\n {4}syncs the append-only file\n {4}sends 5 bytes/,
    /runs MULTI\n {4}queues RPUSH for EXEC\n {4}queues LPOP for EXEC\n {4}runs EXEC\n {4}runs RPUSH from the queue/,
    /runs LPOP from the queue\n {4}answers with the error WRONGTYPE\n {4}wakes a blocked client\n/,
    /runs EVAL\n {4}answers with an error\n/,
    /finds the socket of fd (\d+) full\n {4}aeCreateFileEvent: fd \1, AE_WRITABLE, sendReplyToClient/,
  ]);
  const sends = log.slice(log.indexOf("runs GET"), log.indexOf("runs BGSAVE")).matchAll(/sends (\d+) bytes/g);
  assert.equal([...sends].reduce((sum, [, bytes]) => sum + Number(bytes), 0), "$20000001\r\n\r\n".length + 20_000_001);
  assert.doesNotMatch(log, /idle.*writeSnapshot|SECRET/);
});

test("--trace-web needs its token, leaves its own traffic out, and drops what comes too fast", async () => {
  await using server = await startServer({ args: ["--trace-web"] });
  const client = await server.connect();
  const [url] = /http:\/\/127.0.0.1:\d+\/\w{32}\//.exec(server.process.log);
  assert.match(await (await fetch(url)).text(), /<h1>The event loop/);
  assert.equal((await fetch(url.replace(/\w\/$/, "x/frames"))).status, 404);
  assert.equal((await fetch(url, { method: "POST" })).status, 404);
  await client.call("CLIENT", "SETNAME", "secret");
  const stream = await fetch(`${url}frames`);
  for (let i = 0; i < 3000; i++) await client.call("SET", "secret", "secret");
  let text = "";
  for await (const chunk of stream.body) if (/"dropped":[1-9].*\n\n/.test(text += Buffer.from(chunk))) break;
  assert.doesNotMatch(text, /secret|anonymous/);
  assert.match(text, /"dropped":[1-9]\d*,"tables":\[.*"readQueryFromClient".*"serverCron"/);
});

// The latency monitor and the histograms.
import { test } from "node:test";
import { assertDialogue } from "../../support/dialogue.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer({ args: ["--enable-debug-command", "local"] });

test("the monitor keeps a slow command, and the histograms count every call once they are on", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["LATENCY HISTOGRAM", "*0"],
    ["CONFIG SET latency-monitor-threshold 30 latency-tracking yes", "+OK"],
    ["DEBUG SLEEP 0.04", "+OK"],
    ["LATENCY LATEST", /\ncommand\r\n:\d{10}\r\n:\d{2,}/],
    ["LATENCY GRAPH command", /command - high \d+ ms/],
    ["LATENCY DOCTOR", /command: \d latency spikes/],
    ["SLOWLOG GET", /SLEEP/],
    ["INFO latencystats", /latency_percentiles_usec_debug\|sleep:p50=\d{5,}\.\d{3},p99=/],
    ["LATENCY RESET command none", ":1"],
    ["LATENCY HISTORY command", "*0"],
  ]);
  await client.pipeline(Array.from({ length: 50 }, () => ["GET", "k"]));
  await assertDialogue(client, [["LATENCY HISTOGRAM GET", /calls\r\n:50\r\n[^]*:50$/]]);
});

// What signals do to the server.
import process from "node:process";
import type { Host } from "../commands/context.ts";

export function shutDownOnSignals(server: Pick<Host, "config" | "shutdown">): void {
  let hasBeenAsked = false;
  for (const [signal, setting] of [["SIGTERM", "shutdownOnSigterm"], ["SIGINT", "shutdownOnSigint"]] as const) {
    process.on(signal, () => {
      // The first signal is refused if the data cannot be saved; the second insists.
      const flags = [...server.config.values[setting].split(" "), ...hasBeenAsked ? ["force"] : []];
      hasBeenAsked = true;
      server.shutdown(`Received ${signal}`, flags);
    });
  }
  // Redis ignores it too: a closed terminal or a logrotate script must not cost the data.
  process.on("SIGHUP", () => {});
  // A write past the limit on a file's size then fails like one to a full disk. Deno would die of it.
  process.on("SIGXFSZ", () => {});
}

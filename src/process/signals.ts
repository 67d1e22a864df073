// What signals do to the server.
import process from "node:process";

export function shutDownOnSignals(server: { shutdown(reason: string): void }): void {
  for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => server.shutdown(`Received ${signal}`));
  // Redis ignores it too: a closed terminal or a logrotate script must not cost the data.
  process.on("SIGHUP", () => {});
}

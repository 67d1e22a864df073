// The directives of the process around a server.
import { immutable } from "../core/config/directive.ts";
import { anyBytes, oneOf, path, yesNo } from "../core/config/formats.ts";

export const PROCESS_SETTINGS = {
  pidfile: immutable("pidfile", path, "", {
    summary: "A file that holds the process id while the server runs.",
  }),
  daemonize: immutable("daemonize", yesNo, false, {
    summary: "Run in the background, unless systemd supervises it.",
  }),
  supervised: immutable("supervised", oneOf("upstart", "systemd", "auto", "no"), "no", {
    summary: "With `systemd` or `auto`, tell `NOTIFY_SOCKET` when the data is loaded, and when the server stops.",
    refusal: {
      reason: "aekv does not tell Upstart that it is ready, so Upstart would wait in vain",
      values: "`upstart`",
      appliesTo: (mode) => mode === "upstart",
    },
  }),
  syslogEnabled: immutable("syslog-enabled", yesNo, false, {
    summary: "Copy the log to syslog. A line that syslog cannot take at once is not sent.",
  }),
  syslogIdent: immutable("syslog-ident", anyBytes, "redis", {
    summary: "The program's name there.",
  }),
  syslogFacility: immutable(
    "syslog-facility",
    {
      ...oneOf("user", "local0", "local1", "local2", "local3", "local4", "local5", "local6", "local7"),
      syntax: "`user`, `local0` to `local7`",
    },
    "local0",
    { summary: "Its facility." },
  ),
  syslogSocket: immutable("syslog-socket", path, "", {
    summary: "Syslog's datagram socket, if not the system's. Redis has no such directive.",
  }),
};

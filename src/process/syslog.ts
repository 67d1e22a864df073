// Copies the log to syslog, in the form that the C library sends:
//
//   <133>Mar  7 09:15:02 redis[4242]: Ready to accept connections
import { Buffer } from "node:buffer";
import { resolve } from "node:path";
import process from "node:process";
import { sendDatagram } from "../../ffi/datagrams.ts";
import { platform } from "../../ffi/platform.ts";
import { bytesToText } from "../core/config/byte-strings.ts";
import type { Config } from "../core/config/config.ts";
import { escapeControls, type Log, messageOf } from "../core/server/log.ts";
import { PROCESS_SETTINGS } from "./settings.ts";

const SYSTEM_SOCKET = platform.os === "darwin" ? "/var/run/syslog" : "/dev/log";
const SEVERITIES = { debug: 7, verbose: 6, notice: 5, warning: 4 } as const;
const USER_FACILITY = 1;
const LOCAL0_FACILITY = 16;
/** macOS takes no longer datagram. */
const MAX_MESSAGE_BYTES = 2048;

/** Does nothing unless `syslog-enabled` is on. */
export function copyLogToSyslog(config: Config, log: Log): void {
  const { syslogEnabled, syslogFacility, syslogIdent, syslogSocket } = config.of(PROCESS_SETTINGS);
  if (!syslogEnabled) return;
  if (platform.os === "windows") throw new Error("syslog-enabled is not available on Windows: use logfile");
  const socket = resolve(syslogSocket || SYSTEM_SOCKET);
  const facility = syslogFacility === "user" ? USER_FACILITY : LOCAL0_FACILITY + Number(syslogFacility.at(-1));
  const tag = `${escapeControls(bytesToText(syslogIdent))}[${process.pid}]`;
  let isFailing = false;
  log.copyLine = (level, message) => {
    const line = `<${8 * facility + SEVERITIES[level]}>${timestamp(new Date())} ${tag}: ${message}`;
    try {
      sendDatagram(socket, Buffer.from(line).subarray(0, MAX_MESSAGE_BYTES));
      isFailing = false;
    } catch (error) {
      if (isFailing) return;
      isFailing = true;
      log.warning(`Cannot write to syslog at ${socket}: ${messageOf(error)}`);
    }
  };
}

function timestamp(now: Date): string {
  const [, month, , , time] = now.toString().split(" ");
  return `${month} ${String(now.getDate()).padStart(2)} ${time}`;
}

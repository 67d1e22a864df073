// Directives that ask for something we do not do, where carrying on without it would expose data, lose data or break
// a promise. Each is accepted while it is switched off, and refused with its reason otherwise.
import { type Directive, immutable, mutable } from "./directive.ts";
import { anyBytes, integer, oneOf, UINT32_MAX, yesNo } from "./formats.ts";
import { sizeOrPercent } from "./special-formats.ts";

const NO_TLS = "this build has no TLS, so traffic would not be encrypted";
const NO_ACL = "this build has no ACL users, so their limits would not hold; use requirepass";

export const REFUSED_DIRECTIVES: readonly Directive[] = [
  onlyOff(mutable("tls-port", integer(0, 65535), 0), NO_TLS),
  onlyOff(mutable("tls-replication", yesNo, false), NO_TLS),
  onlyOff(mutable("tls-auth-clients-user", anyBytes, "off"), "aekv takes no user's name from a certificate"),
  onlyOff(immutable("aclfile", anyBytes, ""), NO_ACL),
  onlyOff(
    mutable("maxmemory-clients", sizeOrPercent, "0"),
    "aekv limits the memory of each client, not of all together",
  ),
  onlyOff(immutable("syslog-enabled", yesNo, false), "this build does not write to syslog; use logfile"),
  onlyOff(immutable("socket-mark-id", integer(0, UINT32_MAX), 0), "aekv does not mark sockets for firewall rules"),
  onlyOff(immutable("rdma-port", integer(0, 65535), 0), "aekv does not listen on RDMA"),
  onlyOff(immutable("unixsocketgroup", anyBytes, ""), "aekv does not change its socket's group"),
  onlyOff(mutable("import-mode", yesNo, false), "aekv would go on expiring and evicting keys"),
  immutable("supervised", oneOf("upstart", "systemd", "auto", "no"), "no", {
    refusal: {
      reason: "this build does not tell a supervisor that it is ready, so the supervisor would wait in vain",
      values: "`systemd`, `upstart`",
      appliesTo: (mode) => mode === "systemd" || mode === "upstart",
    },
  }),
];

/** Lines of a config file that are not settings, and that have no harmless form. */
export const REFUSED_STATEMENTS: ReadonlyMap<string, string> = new Map([
  ["user", NO_ACL],
  ["rename-command", "this build cannot rename or hide commands, so the command would stay open to every client"],
  ["sentinel", "aekv has no Sentinel mode"],
]);

/** Refuses every value but the default, which switches the feature off. */
function onlyOff<T>(directive: Directive<T>, reason: string): Directive<T> {
  const values = `anything but \`${directive.type.format(directive.initial) || '""'}\``;
  return { ...directive, refusal: { reason, values, appliesTo: (value) => value !== directive.initial } };
}

// Scenes of other clients, and of what the server keeps beside its keys.
import type { Scene } from "./scene.ts";

const idle: Scene = {
  name: "clients",
  size: 100,
  bystander: "CLIENT SETNAME c#",
  cases: [
    "PING; ECHO x; TIME; LASTSAVE",
    "SET k v; GET k",
    "HELLO 2",
    "RESET",
    "ROLE",
    "WAIT 0 0; WAITAOF 0 0 0",
    "INFO clients",
    "CLIENT ID; CLIENT SETNAME me; CLIENT GETNAME; CLIENT SETINFO lib-name mine",
    "CLIENT NO-EVICT OFF; CLIENT NO-TOUCH OFF; CLIENT REPLY ON",
    "CLIENT INFO",
    "CLIENT LIST",
    "CLIENT LIST ID 999999",
    "CLIENT KILL ID 999999",
    "CLIENT UNBLOCK 999999",
    "CLIENT PAUSE 1000 WRITE; CLIENT UNPAUSE",
    "CONFIG GET maxmemory",
    "CONFIG GET *",
    "CONFIG SET maxmemory 0",
    "CONFIG RESETSTAT",
    "COMMAND",
    "COMMAND COUNT",
    "COMMAND LIST",
    "COMMAND INFO get; COMMAND DOCS get",
    "COMMAND GETKEYS SET k v; COMMAND GETKEYSANDFLAGS SET k v",
    "SLOWLOG GET 1; SLOWLOG LEN; SLOWLOG RESET",
    "LATENCY LATEST; LATENCY HISTORY command; LATENCY HISTOGRAM get; LATENCY RESET",
    "MODULE LIST",
  ],
};

const blocked: Scene = {
  name: "blocked",
  size: 100,
  bystander: "BLPOP own# shared 0",
  cases: [
    "SET k v",
    "RPUSH other x; LPOP other",
    "SET shared v; DEL shared",
    "MULTI; RPUSH shared x; LPOP shared; EXEC",
    "SWAPDB 1 2",
    "INFO clients",
  ],
};

const readers: Scene = {
  name: "blocked-readers",
  size: 100,
  build: [
    "XADD x 1-1 f v",
    "XGROUP CREATE x g $",
    "XGROUP CREATE x other 0",
  ],
  bystander: "XREADGROUP GROUP g c# BLOCK 0 STREAMS x >",
  cases: [
    "XCLAIM x g ann 0 1-1 FORCE; XACK x g 1-1",
    "XGROUP SETID x other 0; XREADGROUP GROUP other ann STREAMS x >",
    "EXPIRE x 9000",
    "XADD y MAXLEN 1 * f v",
  ],
};

const watchers: Scene = {
  name: "watchers",
  size: 100,
  bystander: "WATCH own# shared",
  cases: [
    "SET k v",
    "SET shared v",
    "WATCH shared; UNWATCH",
    "SELECT 1; FLUSHDB; SELECT 0",
  ],
};

const subscribers: Scene = {
  name: "subscribers",
  size: 100,
  bystander: "SUBSCRIBE own# shared; PSUBSCRIBE pattern#*; SSUBSCRIBE shard#",
  cases: [
    "PUBLISH nobody x",
    "PUBLISH own# x",
    "PUBLISH shared x",
    "SPUBLISH shard# x",
    "SUBSCRIBE shared; UNSUBSCRIBE",
    "PSUBSCRIBE new*; PUNSUBSCRIBE",
    "SSUBSCRIBE shard#; SUNSUBSCRIBE",
    "SUBSCRIBE [c#]; UNSUBSCRIBE",
    "PUBSUB CHANNELS; PUBSUB SHARDCHANNELS s*",
    "PUBSUB NUMSUB shared; PUBSUB SHARDNUMSUB shard#; PUBSUB NUMPAT",
  ],
};

const trackers: Scene = {
  name: "trackers",
  size: 100,
  bystander: "HELLO 3; CLIENT TRACKING ON BCAST PREFIX prefix#:",
  cases: [
    "SET k v",
    "SET prefix#:k v",
    "CLIENT TRACKING ON OPTIN; CLIENT CACHING YES; GET k; CLIENT TRACKING OFF",
    "CLIENT GETREDIR; CLIENT TRACKINGINFO",
  ],
};

const users: Scene = {
  name: "users",
  size: 200,
  build: [
    "ACL SETUSER u# on >secret ~* +get +auth",
  ],
  cases: [
    "ACL SETUSER u# +get",
    "ACL DELUSER u#; ACL SETUSER u# on >secret ~* +get +auth",
    "ACL GETUSER u#",
    "ACL DRYRUN u# GET k",
    "ACL LIST",
    "ACL USERS",
    "ACL WHOAMI; ACL LOG; ACL GENPASS",
    "ACL CAT string",
    "AUTH u# secret; GET k; AUTH default any",
  ],
  clear: [
    "ACL DELUSER [u#]",
  ],
};

const scripts: Scene = {
  name: "scripts",
  size: 100,
  build: [
    "SCRIPT LOAD return␣#",
    "FUNCTION LOAD ♯!lua␣name=l#\nredis.register_function{function_name='f#',callback=function()␣return␣1␣end,flags={'no-writes'}}",
  ],
  cases: [
    "EVAL return␣# 0; EVAL_RO return␣# 0",
    "EVALSHA e0e1f9fabfc9d4800c877a703b823ac0578ff8db 0; EVALSHA_RO e0e1f9fabfc9d4800c877a703b823ac0578ff8db 0",
    "SCRIPT LOAD return␣#; SCRIPT EXISTS e0e1f9fabfc9d4800c877a703b823ac0578ff8db",
    "FCALL f# 0; FCALL_RO f# 0",
    "FUNCTION LIST",
    "FUNCTION STATS",
    "FUNCTION DUMP",
    "FUNCTION LOAD ♯!lua␣name=new\nredis.register_function('g',function()␣end); FUNCTION DELETE new",
    "FUNCTION FLUSH SYNC; FUNCTION RESTORE @",
    "SCRIPT FLUSH SYNC; SCRIPT LOAD return␣1",
  ],
  clear: [
    "FUNCTION FLUSH",
  ],
};

export const BYSTANDER_SCENES: readonly Scene[] = [
  idle,
  blocked,
  readers,
  watchers,
  subscribers,
  trackers,
  users,
  scripts,
];

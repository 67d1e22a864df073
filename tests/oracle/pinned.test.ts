// Replies recorded from Redis 7.2.6 on x86-64, for cases that the random comparison leaves out: those where Debian's
// 7.0 answers otherwise, and those that depend on the machine or on the clock.
import { test } from "node:test";
import { arityError, assertDialogue, type Exchange } from "../support/dialogue.ts";
import { sharedServer } from "../support/server.ts";

const NEW_IN_7_2: Record<string, Exchange[]> = {
  "a HELLO that fails changes nothing": [
    ["HELLO 3 SETNAME early AUTH nobody secret", "-WRONGPASS invalid username-password pair or user is disabled."],
    ["CLIENT GETNAME", "$-1"],
    ["HELLO 3 SETNAME early BOGUS", "-ERR Syntax error in HELLO option 'BOGUS'"],
    ["CLIENT GETNAME", "$-1"],
  ],
  "CLIENT SETINFO names the library": [
    ["CLIENT INFO", / lib-name= lib-ver=\n$/],
    ["CLIENT SETINFO lib-name mylib", "+OK"],
    ["CLIENT SETINFO LIB-VER 1.2.3", "+OK"],
    ["CLIENT INFO", / lib-name=mylib lib-ver=1\.2\.3\n$/],
    [["CLIENT", "SETINFO", "lib-name", "a b"], "-ERR lib-name cannot contain spaces, newlines or special characters."],
    ["CLIENT SETINFO colour red", "-ERR Unrecognized option 'colour'"],
    ["CLIENT SETINFO lib-name", arityError("client|setinfo")],
    ["RESET", "+RESET"],
    ["CLIENT INFO", / lib-name=mylib /],
  ],
};

const MACHINE_AND_CLOCK: Record<string, Exchange[]> = {
  "INCRBYFLOAT has the digits of an 80-bit long double": [
    ["INCRBYFLOAT a 0.1", "$3\r\n0.1"],
    ["INCRBYFLOAT a 0.2", "$3\r\n0.3"],
    ["INCRBYFLOAT b 1000.1", "$22\r\n1000.09999999999999998"],
    ["INCRBYFLOAT c 9007199254740993", "$16\r\n9007199254740993"],
    ["INCRBYFLOAT d 1e30", "$31\r\n1000000000000000000024696061952"],
    ["INCRBYFLOAT e -1e-20", "$1\r\n0"],
    ["INCRBYFLOAT e 0x1p4", "$2\r\n16"],
    ["INCRBYFLOAT e inf", "-ERR increment would produce NaN or Infinity"],
    ["INCRBYFLOAT e nan", "-ERR value is not a valid float"],
  ],
  "a duration may reach almost to the end of 64 bits": [
    ["SET k v PX 9000000000000000000", "+OK"],
    ["PTTL k", /^:(8999999999999\d{6}|9000000000000000000)$/],
    ["PEXPIREAT k 9223372036854775807", ":1"],
    ["PEXPIRETIME k", ":9223372036854775807"],
    ["PEXPIRE k 9223372036854775807", "-ERR invalid expire time in 'pexpire' command"],
  ],
  "TTL rounds to the nearest second": [
    ["SET k v PX 100499", "+OK"],
    ["TTL k", ":100"],
    ["SET k v PX 100999", "+OK"],
    ["TTL k", ":101"],
  ],
};

const fresh = sharedServer();

for (const [name, dialogue] of Object.entries({ ...NEW_IN_7_2, ...MACHINE_AND_CLOCK })) {
  test(name, async () => assertDialogue((await fresh()).client, dialogue));
}

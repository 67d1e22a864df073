// Where clients on this machine reach a server that is listening.
import { bytesToText } from "../core/config/byte-strings.ts";
import type { Config } from "../core/config/config.ts";
import { formatAddress } from "../core/net/sockets.ts";
import type { Addresses } from "./protocol.ts";

/** A server with no password takes any, and clients want one. */
const ANY_TOKEN = "aekv";

/** The address by which this machine reaches a server that listens on all of them. */
const LOOPBACKS: Readonly<Record<string, string>> = {
  "*": "127.0.0.1",
  "0.0.0.0": "127.0.0.1",
  "::*": "::1",
  "::": "::1",
};

/** `portNames` are the directive of the RESP port and, if there is one, that of the HTTP port. */
export function addressesOf(config: Config, portNames: readonly string[], isTls: boolean): Addresses {
  const { bind, requirepass } = config.values;
  // An optional address may not have been bound.
  const address = (bind.find((entry) => !entry.startsWith("-")) ?? bind[0] ?? "*").replace(/^-/, "");
  const ports = portNames.map((name) => Number(config.format(name)));
  const [resp, rest] = ports.map((port) => formatAddress({ host: LOOPBACKS[address] ?? address, port }));
  const password = bytesToText(requirepass);
  const login = password === "" ? "" : `default:${encodeURIComponent(password)}@`;
  return {
    ports,
    url: `${isTls ? "rediss" : "redis"}://${login}${resp}`,
    ...rest && { rest: { url: `${isTls ? "https" : "http"}://${rest}`, token: password || ANY_TOKEN } },
  };
}

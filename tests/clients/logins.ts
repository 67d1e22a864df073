// Every client is tried against the binary twice: with no password, and with one.
import { sharedServer } from "../support/server.ts";

/** Call it once a file. */
export function logins() {
  return [undefined, "s3cret"].map((password) => ({
    password,
    label: password === undefined ? "without a password" : "with a password",
    fresh: sharedServer({ program: "binary", password }),
  }));
}

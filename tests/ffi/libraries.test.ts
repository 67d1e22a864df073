import { copyFileSync, readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { openInstalled } from "../../ffi/libraries.ts";
import { opensslPlaces } from "../../ffi/openssl.ts";
import { Folder } from "../core/config/folder.ts";
import { assert } from "../support/assert.ts";

test("a library is never taken from the working folder", { skip: process.platform === "darwin" }, () => {
  const [harmless, name, symbol] = process.platform === "win32"
    ? [`${process.env.SystemRoot}/system32/winmm.dll`, "planted.dll", "timeGetTime"]
    : [/\/\S+\/libm[.-]\S+/.exec(readFileSync("/proc/self/maps", "utf8"))[0], "libplanted.so.1", "fegetround"];
  const table = { [symbol]: { parameters: [], result: "int" } } as const;
  using folder = new Folder();
  copyFileSync(harmless, folder.path(name));
  const before = process.cwd();
  process.chdir(folder.root);
  try {
    assert.throws(() => openInstalled(name, table), /cannot load/);
  } finally {
    process.chdir(before);
  }
  assert.equal(typeof openInstalled(harmless, table)[symbol](), "number");
});

test("OpenSSL 3 and 4 are looked for, also where Homebrew keeps a version that is not linked", () => {
  const namesOn = (os) => opensslPlaces(os).map(({ ssl }) => ssl);
  assert.deepEqual(namesOn("linux"), ["libssl.so.3", "libssl.so.4"]);
  assert.deepEqual(namesOn("win32"), ["libssl-3-x64.dll", "libssl-4-x64.dll"]);
  assert.ok(namesOn("darwin").includes("/opt/homebrew/opt/openssl@3/lib/libssl.3.dylib"));
  assert.ok(namesOn("darwin").includes("/usr/local/opt/openssl@4/lib/libssl.4.dylib"));
});

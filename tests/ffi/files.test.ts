import { test } from "node:test";
import { tryLock } from "../../ffi/files.ts";
import { Folder } from "../core/config/folder.ts";
import { assert } from "../support/assert.ts";

test("a lock has one holder, and is free as soon as it is ended", () => {
  using folder = new Folder();
  const file = folder.write("lock", "");
  const unlock = tryLock(file);
  assert.equal(tryLock(file), undefined);
  unlock();
  for (let i = 0; i < 20; i++) tryLock(file)();
});

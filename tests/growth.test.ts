// `check:growth` leaves no command out by accident.
import { test } from "node:test";
import { WITHOUT_CASE } from "./checks/growth/exceptions.ts";
import { namesIn } from "./checks/growth/scene.ts";
import { SCENES } from "./checks/growth/scenes.ts";
import { complaintAbout } from "./checks/growth/verdict.ts";
import { assert } from "./support/assert.ts";
import { startInProcess } from "./support/in-process.ts";

test("every command has a case in tests/checks/growth, or a reason to have none", async () => {
  await using running = await startInProcess();
  const covered = new Set(SCENES.flatMap(({ cases }) => cases.flatMap(namesIn)));
  const isExcused = (name: string) => Object.values(WITHOUT_CASE).some((pattern) => pattern.test(name));
  const names = running.server.commands.all().map(({ name }) => name);
  assert.deepEqual(names.filter((name) => covered.has(name) === isExcused(name)), []);
});

test("a case is listed for growing faster than Redis's, or for costing over three times as much", () => {
  assert.match(complaintAbout([1, 9], [10, 11])!, /^grows 9.0 times/);
  assert.match(complaintAbout([4, 40], [1, 10])!, /^costs 4.0 times/);
  assert.equal(complaintAbout([2, 25], [1, 10]), undefined);
  assert.equal(complaintAbout([4, 40], [1, 10], { upTo: 5 }), undefined);
  assert.match(complaintAbout([1, 9], [10, 11], { upTo: 5 })!, /^grows/);
});

// Imports point one way: from the process to the features, to what they share, to the core, to the loop, to libc.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path/posix";
import { test } from "node:test";
import { ROOT } from "../scripts/support/project.ts";
import { assert } from "./support/assert.ts";

type Imports = Map<string, string[]>;

/** Each may import those before it. The folders of one layer may import each other. */
const CORE_LAYERS = [
  /^ffi\//,
  /^src\/ae\//,
  /^src\/core\/((bytes|net|resp|store|config)\/|version\.ts)/,
  /^src\/core\/api\//,
  /^src\/core\/commands\//,
  /^src\/core\/server\//,
  /^src\/core\/main\.ts/,
];
const API_LAYER = 3;

const read = (file: string) => readFileSync(join(ROOT, file), "utf8");
const layerOf = (file: string) => CORE_LAYERS.findIndex((layer) => layer.test(file));
const featureOf = (file: string) => /^src\/features\/([^/]+)\//.exec(file)?.[1];

/** Types count too. */
function importsOfSource(): Imports {
  const files = ["ffi", "src"].flatMap((top) =>
    readdirSync(join(ROOT, top), { recursive: true }).map((name) => join(top, String(name).replaceAll("\\", "/")))
  );
  return new Map(
    files.filter((file) => file.endsWith(".ts")).map((file) => [
      file,
      [...read(file).matchAll(/(?:from |import\(?\s*)"(\.[^"]+\.ts)"/g)].map(([, path]) => join(dirname(file), path)),
    ]),
  );
}

/** Folders' names, in the order of the list. */
function listedFeatures() {
  const names = read("src/features.ts").split("FEATURES")[1].match(/(?<=^ {2})\w+(?=,$)/gm);
  return names.map((name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
}

function mayImport(file: string, target: string, features: string[]) {
  const isShared = target.startsWith("src/common/") || (layerOf(target) >= 0 && layerOf(target) <= API_LAYER);
  const isIndex = /^src\/features\/[^/]+\/index\.ts$/.test(target);
  if (target.startsWith("src/presets/")) return file.startsWith("src/presets/");
  if (layerOf(file) >= 0) return layerOf(target) >= 0 && layerOf(target) <= layerOf(file);
  if (file.startsWith("src/common/")) return isShared;
  if (file === "src/features.ts") return isIndex;
  if (featureOf(file) === undefined) return !file.startsWith("src/core/");
  if (isShared || featureOf(target) === featureOf(file)) return true;
  return isIndex && features.indexOf(featureOf(target)) < features.indexOf(featureOf(file));
}

function findCircle(imports: Imports) {
  const cleared = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) return [...path.slice(path.indexOf(file)), file];
    if (cleared.has(file)) return undefined;
    cleared.add(file);
    return imports.get(file)?.map((target) => visit(target, [...path, file])).find(Boolean);
  };
  return [...imports.keys()].map((file) => visit(file, [])).find(Boolean);
}

test("no import goes against the layout", () => {
  const features = listedFeatures();
  const against = [...importsOfSource()].flatMap(([file, targets]) =>
    targets.filter((target) => !mayImport(file, target, features)).map((target) => `${file} imports ${target}`)
  );
  assert.deepEqual(against, []);
});

test("no file imports itself, by any way round", () => {
  assert.equal(findCircle(importsOfSource()), undefined);
});

test("the manual draws each import between features, and there are few", () => {
  const edges = [...importsOfSource()].flatMap(([file, targets]) =>
    targets.map((target) => [featureOf(file), featureOf(target)]).filter(([from, to]) => from && to && from !== to)
  );
  const drawn = /graph LR\n([^`]+)/.exec(read("docs/architecture.md"))[1].trim().split("\n").flatMap((line) => {
    const steps = line.trim().split(" --> ").map((step) => step.split(" & "));
    return steps.slice(1).flatMap((tos, at) => steps[at].flatMap((from) => tos.map((to) => `${from} ${to}`)));
  });
  assert.deepEqual([...new Set(edges.map((edge) => edge.join(" ")))].sort(), drawn.sort());
  assert.ok(drawn.length <= 18);
});

test("each folder of features is listed once", () => {
  assert.deepEqual(listedFeatures().sort(), readdirSync(join(ROOT, "src/features")).sort());
});

test("these checks find what they are meant to", () => {
  const forbidden = [
    ["src/core/server/server.ts", "src/features/a/index.ts"],
    ["src/core/store/database.ts", "src/core/api/contract.ts"],
    ["src/embed/x.ts", "src/presets/jest.ts"],
    ["src/common/x.ts", "src/core/server/client.ts"],
    ["src/features/a/x.ts", "src/core/commands/keys.ts"],
    ["src/features/a/x.ts", "src/features/b/index.ts"],
    ["src/features/b/x.ts", "src/features/a/x.ts"],
  ];
  for (const [file, target] of forbidden) assert.equal(mayImport(file, target, ["a", "b"]), false, file);
  assert.ok(mayImport("src/features/b/x.ts", "src/features/a/index.ts", ["a", "b"]));
  assert.deepEqual(findCircle(new Map([["a", ["b"]], ["b", ["c"]], ["c", ["b"]]])), ["b", "c", "b"]);
});

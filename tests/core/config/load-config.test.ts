import { Buffer } from "node:buffer";
import { readFileSync, symlinkSync } from "node:fs";
import { relative } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { parseCommandLine } from "../../../src/core/config/command-line.ts";
import { ConfigError } from "../../../src/core/config/config-error.ts";
import { Config } from "../../../src/core/config/config.ts";
import { loadConfig } from "../../../src/core/config/load-config.ts";
import { newConfig } from "../../../src/process/full-config.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";
import { Folder } from "./folder.ts";

const CLEAN = `port 7000
# it's a comment
bind 127.0.0.1 ::1
requirepass "pä ss"
logfile /var/log/café.log
proto-max-bulk-len 67108864
protected-mode no
`;

function load(...args: string[]): Config {
  const commandLine = parseCommandLine(args);
  assert.equal(commandLine.action, "serve");
  return loadConfig(commandLine, newConfig());
}

function loadText(content: string | Uint8Array, ...args: string[]): Config {
  using folder = new Folder();
  return load(folder.write("redis.conf", content), ...args);
}

/** The error for a file, from its name on. */
function complaint(content: string | Uint8Array): string {
  try {
    loadText(content);
  } catch (error) {
    assert.ok(error instanceof ConfigError, String(error));
    return error.message.replace(/^.*?(?=redis\.conf)/, "");
  }
  return "accepted";
}

test("a file reads the same however it was saved or typed", () => {
  const expected = {
    ...newConfig().values,
    port: 7000,
    bind: ["127.0.0.1", "::1"],
    requirepass: "p\xc3\xa4 ss",
    logfile: "/var/log/café.log",
    protoMaxBulkLen: 64 * 1024 * 1024,
    protectedMode: false,
  };
  const windows = CLEAN.replaceAll("\n", "\r\n");
  const forms = {
    clean: CLEAN,
    crlf: windows,
    cr: CLEAN.replaceAll("\n", "\r"),
    bom: `\ufeff${windows}`,
    joined: CLEAN.replace("bind", "\ufeffbind").trimEnd(),
    utf16le: Buffer.from(`\ufeff${windows}`, "utf16le"),
    utf16be: Buffer.from(`\ufeff${windows}`, "utf16le").swap16(),
    utf16leUnmarked: Buffer.from(windows, "utf16le"),
    utf16beUnmarked: Buffer.from(windows, "utf16le").swap16(),
    indented: CLEAN.replaceAll("\n", " \n\n\t "),
    upperCase: CLEAN.replace(/^\S+|no$/gm, (word) => word.toUpperCase()),
    quoted: CLEAN.replace("7000", "'7000'").replace("127.0.0.1 ::1", '"127.0.0.1 ::1"').replace("ä", "\\xc3\\xa4"),
    units: CLEAN.replace("67108864", "64Mb"),
  };
  for (const [form, content] of Object.entries(forms)) assert.deepEqual(loadText(content).values, expected, form);
});

test("a password in a legacy code page keeps its bytes", () => {
  assert.equal(loadText(Buffer.from("requirepass #p\xe4", "latin1")).values.requirepass, "#p\xe4");
});

test("a mistake names its file, line and cause, but not the value", () => {
  for (
    const [line, message] of [
      ["prot 7000", "unknown directive 'prot'; did you mean 'port'?"],
      ["tcp_keepalive 1", "unknown directive 'tcp_keepalive'; did you mean 'tcp-keepalive'?"],
      ["constructor 1", "unknown directive 'constructor'"],
      ["port seven", "port: argument couldn't be parsed into an integer"],
      ["port 7000 # mine", "port: a comment needs a line of its own"],
      ["bind ::1 # mine", "bind: a comment needs a line of its own"],
      ["; comment", "expected a directive, or # before a comment"],
      ["unixsocketperm 800", "unixsocketperm: argument couldn't be parsed as an octal number"],
      ["logfile caf\xe9.log", "logfile: a path must be UTF-8 text"],
      ["requirepass", "requirepass: wrong number of arguments: it takes one, and has 0"],
      ["requirepass my secret", "requirepass: wrong number of arguments: it takes one, and has 2"],
      ["requirepass=secret", "requirepass: a plain space must follow the directive"],
      ['requirepass "secret', "unbalanced quotes"],
    ]
  ) assert.equal(complaint(Buffer.from(`# first\r\n\r\n${line}\n`, "latin1")), `redis.conf:3: ${message}`);
});

test("what is not a config file is turned down", () => {
  using folder = new Folder();
  assert.match(complaint("REDIS0010\0\0"), /not a text file/);
  assert.match(complaint(Buffer.from("\ufeffport 1", "utf16le").subarray(0, -1)), /UTF-16/);
  assert.throws(() => load(folder.path("missing.conf")), /cannot read .*missing.conf: no such file/);
  assert.throws(() => load(folder.root), /it is a directory/);
  assert.throws(() => load(folder.write("huge.conf", Buffer.alloc(17 << 20, "#"))), /larger than 16 MB/);
});

test("a directive whose absence would expose or lose data stops the start", () => {
  for (const line of ["supervised upstart", "sentinel auth-pass main secret", "maxmemory-clients 1gb"]) {
    assert.match(complaint(`port 1\n${line}\nport 2`), /^redis.conf:2: [a-z-]+: aekv (?!.*secret)/, line);
  }
});

test("only the last value is judged, so options can switch off what a file asks for", () => {
  const file = "save 900 1\nappendonly yes\nreplicaof primary 6379\nlua-replicate-commands yes\n";
  const config = loadText(file, "--save", "--appendonly", "no", "--replicaof", "no", "one");
  assert.deepEqual(["save", "appendonly", "replicaof"].map((name) => config.format(name)), ["", "no", ""]);
});

test("include reads files in place, from dir, with wildcards in name order", () => {
  using folder = new Folder();
  folder.write("conf.d/b.conf", "timeout 2\n");
  folder.write("conf.d/a.conf", "timeout 1\nhz 20\nport 1\n");
  folder.write("conf.d/c.off", "timeout 3\n");
  for (const pattern of ["conf.d/*.conf", folder.path("conf.d/?.conf")]) {
    const lines = [`dir ${folder.root}`, "include conf.d/a.conf", `include ${pattern}`, "include none/*", "port 2"];
    const main = folder.write("main.conf", lines.join("\n"));
    const { values, file } = load(relative(process.cwd(), main));
    assert.deepEqual([values.timeout, values.hz, values.port, file], [2, 20, 2, main]);
  }
});

test("a missing, mistaken or circular include is named", () => {
  using folder = new Folder();
  const main = folder.write("main.conf", `dir ${folder.root}\ninclude part.conf\n`);
  assert.throws(() => load(main), /main.conf:2: cannot read .*part.conf: no such file/);
  folder.write("part.conf", "\n\nprot 1\n");
  assert.throws(() => load(main), /part.conf:3: unknown directive/);
  folder.write("part.conf", "include link.conf\n");
  symlinkSync(main, folder.path("link.conf"));
  assert.throws(() => load(main), /part.conf:1: including .*link.conf again would never end/);
});

test("options take their values as redis-server's do", () => {
  const { values } = load("--PORT", "1", "--bind", "*", "-::*", "--timeout 5", "--hz=20", "--logfile", "my é.log");
  assert.deepEqual([values.port, values.bind, values.timeout, values.hz], [1, ["*", "-::*"], 5, 20]);
  assert.equal(values.logfile, "my é.log");
  for (const password of ["--help", "-", "", `a "b' c`]) {
    assert.equal(load("--requirepass", password).values.requirepass, password);
  }
  assert.throws(() => load("--prot", "1"), { message: "command line: unknown directive 'prot'; did you mean 'port'?" });
  assert.throws(() => load("-p", "1"), /argument 1 is not a --directive/);
  assert.throws(() => load("--port"), /port: wrong number of arguments/);
  assert.deepEqual(parseCommandLine(["--port", "1", "--help"]), { action: "help", topic: undefined });
});

test("a damaged file loads or gives a one-line ConfigError", () => {
  const random = new Random(2);
  let rejected = 0;
  for (let round = 0; round < 300; round++) {
    const damaged = Buffer.from(CLEAN);
    random.several(1, 3, () => damaged[random.integer(0, damaged.length - 1)] = random.integer(0, 255));
    const message = complaint(damaged);
    assert.match(message, /^(accepted|redis.conf:[ -~]+)$/);
    if (message !== "accepted") rejected++;
  }
  assert.ok(rejected > 100);
});

const DEBIAN_FILE = "/etc/redis/redis.conf";

function canRead(file: string): boolean {
  try {
    return readFileSync(file).length > 0;
  } catch {
    console.log(`Skipping a test because ${file}, from the Debian package redis-server, cannot be read`);
    return false;
  }
}

test("Debian's redis.conf loads", { skip: !canRead(DEBIAN_FILE) }, () => {
  const { values } = load(DEBIAN_FILE);
  assert.deepEqual([values.daemonize, values.dir, values.bind], [true, "/var/lib/redis", ["127.0.0.1", "-::1"]]);
});

test("an option overrides a user of the file, where a user may stand only once", () => {
  assert.equal(loadText("user a off\nuser b off\n", "--user", "a", "on").format("user"), "a on\nb off");
  assert.equal(complaint("user a off\nuser a on\n"), "redis.conf:2: user: a user can be declared only once");
});

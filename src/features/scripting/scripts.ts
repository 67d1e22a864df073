// One server's scripting: its cache, its interpreter, which is made on first use, and the script that is running.
import { ScriptClient } from "../../common/calling/script-client.ts";
import { nameIn } from "../../common/names.ts";
import type { Kept, Resettable } from "../../common/resettable.ts";
import type { Context, Host } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { Engine } from "./engine.ts";
import { type Interpreter, located, type Surroundings } from "./interpreter.ts";
import { type Binaries, compileBinaries, Halt } from "./lua/machine.ts";
import { Rand48 } from "./lua/numbers.ts";
import { ScriptCache } from "./script-cache.ts";
import { ScriptInterpreter } from "./script-interpreter.ts";
import { parseScript, type Script, sha1hex } from "./script.ts";
import { SCRIPTING_SETTINGS } from "./settings.ts";

const SHA_LENGTH = 40;

const NOT_BUSY = new CommandError("NOTBUSY No scripts in execution right now.");
const UNKILLABLE = new CommandError(
  "UNKILLABLE Sorry the script already executed write commands against the dataset. You can either wait the script " +
    "termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.",
);

/** What is asked of an interpreter: to run this script for this request. */
export type Work<Kind extends Interpreter> = (interpreter: Kind, run: Readonly<Run>) => void;

export interface Run {
  engine: Engine;
  work: Work<never>;
  caller: Context;
  script: Script;
  keyCount: number;
  /** When the script first checked in, which a short one never does. */
  startedAtMs: number | undefined;
  state: "fresh" | "slow" | "killed";
}

const runScript: Work<ScriptInterpreter> = (interpreter, { script, caller, keyCount }) =>
  interpreter.run(script, caller, keyCount);

export class Scripts implements Service, Resettable {
  readonly engine: Engine<ScriptInterpreter> = new Engine(
    "SCRIPT KILL",
    () => new ScriptInterpreter(this.surroundings),
  );
  readonly #server: Host;
  #cache: ScriptCache = this.#emptyCache();
  #binaries: Binaries | undefined = undefined;
  #client: ScriptClient | undefined = undefined;
  readonly #generator: Rand48 = new Rand48();
  #run: Run | undefined = undefined;
  /** Every run is described in these same objects. */
  #lastRun: Run | undefined = undefined;
  readonly #permissions = { mayWrite: false, ignoresMemory: false };

  constructor(server: Host) {
    this.#server = server;
  }

  infoFields(section: string): InfoFields | undefined {
    if (section !== "Memory") return undefined;
    return {
      used_memory_lua: this.engine.interpreter?.usedBytes ?? 0,
      used_memory_scripts: this.#cache.bytes,
      number_of_cached_scripts: this.#cache.size,
    };
  }

  find(sha: Slice): Script | undefined {
    if (sha.length !== SHA_LENGTH) return undefined;
    return this.#cache.get(nameIn(sha)) ?? this.#cache.get(sha.text().toLowerCase());
  }

  /** Compiles and keeps a script, unless it is known. */
  add(source: Slice): Script {
    const sha = sha1hex(source.bytes());
    const known = this.#cache.get(sha);
    if (known !== undefined) return known;
    const script = parseScript(sha, source.text());
    this.#cache.requireRoomFor(script);
    this.engine.use((interpreter, toCompile) => interpreter.compile(toCompile), script);
    this.#cache.add(script);
    return script;
  }

  /** Keeps the script until the next flush. */
  pin(script: Script): void {
    this.#cache.pin(script);
  }

  flush(): void {
    this.#cache = this.#emptyCache();
    this.engine.interpreter = undefined;
  }

  run(script: Script, context: Context, keyCount: number, isReadOnly: boolean): void {
    this.supervise(this.engine, runScript, script, context, keyCount, isReadOnly);
  }

  /** Has `work` run the script: atomically, within what its flags allow, and open to being killed. */
  supervise<Kind extends Interpreter>(
    engine: Engine<Kind>,
    work: Work<Kind>,
    script: Script,
    caller: Context,
    keyCount: number,
    isReadOnly: boolean,
  ): void {
    const { flags } = script;
    if (declaresWrites(script) && isReadOnly) throw err("Can not execute a script with write flag using *_ro command.");
    this.#permissions.mayWrite = flags === undefined ? !isReadOnly : declaresWrites(script);
    this.#permissions.ignoresMemory = flags?.includes("allow-oom") ?? false;
    const run = this.#run = this.#lastRun ??= {
      engine,
      work,
      caller,
      script,
      keyCount,
      startedAtMs: 0,
      state: "fresh",
    };
    run.engine = engine;
    run.work = work;
    run.caller = caller;
    run.script = script;
    run.keyCount = keyCount;
    run.startedAtMs = undefined;
    run.state = "fresh";
    try {
      this.#scriptClient.actFor(caller.client, this.#permissions, this.#doRun);
    } finally {
      this.#run = undefined;
    }
  }

  readonly #doRun = (): void => {
    const run = this.#run!;
    if (declaresWrites(run.script)) this.#scriptClient.requireWritable();
    if (!run.script.flags?.includes("allow-stale")) this.#scriptClient.requireReadable();
    run.engine.use(run.work as Work<Interpreter>, run);
  };

  get running(): Readonly<Run> | undefined {
    return this.#run;
  }

  get surroundings(): Surroundings {
    return {
      binaries: this.#binaries ??= loadEngine(),
      client: this.#scriptClient,
      log: this.#server.log,
      generator: this.#generator,
      checkIn: () => this.#checkIn(),
    };
  }

  kill(engine: Engine): void {
    if (this.#run === undefined) throw NOT_BUSY;
    if (this.#run.engine !== engine) throw this.#run.engine.busy;
    if (this.#scriptClient.hasWritten) throw UNKILLABLE;
    this.#run.state = "killed";
  }

  /** Ends a script that is running, even if it has written. */
  releaseRequests(): void {
    if (this.#run !== undefined) this.#run.state = "killed";
  }

  rememberState(): (kept: Kept) => void {
    return ({ keepScripts }) => keepScripts || this.flush();
  }

  get #scriptClient(): ScriptClient {
    return this.#client ??= new ScriptClient(this.#server, "lua");
  }

  #emptyCache(): ScriptCache {
    return new ScriptCache((script) => this.engine.interpreter?.forget(script));
  }

  /** Once the script has run for too long, lets the other clients hear so, and end it. */
  #checkIn(): void {
    const { clock, config, log } = this.#server;
    const run = this.#run!;
    this.#server.calls.collectGarbage();
    if (run.state === "fresh") {
      const elapsed = clock.monotonicMs() - (run.startedAtMs ??= clock.monotonicMs());
      const threshold = config.of(SCRIPTING_SETTINGS).busyReplyThreshold;
      if (threshold === 0 || elapsed < threshold) return;
      run.state = "slow";
      log.warning(
        `Slow script detected: ${run.script.sha} has run for ${Math.round(elapsed)} ms. ${run.engine.killer} ends it`,
      );
    }
    if (!this.#server.calls.serveMeanwhile(run.engine.refusal, this.#server.calls.running)) {
      throw new Halt("Script ended because the server is shutting down");
    }
    if (run.state !== "killed") return;
    log.notice(`Script ${run.script.sha} was ended by ${run.engine.killer}`);
    throw new Halt(located("Script killed by user with SCRIPT KILL...", run.script, run.engine.interpreter!.position));
  }
}

function declaresWrites({ flags }: Script): boolean {
  return flags !== undefined && !flags.includes("no-writes");
}

function loadEngine(): Binaries {
  try {
    return compileBinaries();
  } catch (error) {
    if ((error as { code?: string }).code !== "MODULE_NOT_FOUND") throw error;
    throw err("Lua's engine is not installed: run 'npm ci' where the server's source is");
  }
}

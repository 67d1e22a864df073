// Some servers on loopback that belong together, with a folder for their files. All of it goes when it is disposed of.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CURRENT_RUNTIME, findProgram, sourceCommand } from "../support/project.ts";
import { ServerProcess } from "../support/server-process.ts";

export class Deployment {
  readonly #folder: string = mkdtempSync(join(tmpdir(), "aekv-recipe-"));
  readonly #processes: ServerProcess[] = [];

  /** Returns the file's path. */
  write(name: string, lines: readonly string[]): string {
    const path = join(this.#folder, name);
    writeFileSync(path, `${lines.join("\n")}\n`);
    return path;
  }

  /** Gives the server of this port a config file and a folder of its own, and starts it. */
  addServer(port: number, directives: readonly string[]): Promise<ServerProcess> {
    const dir = join(this.#folder, String(port));
    mkdirSync(dir);
    this.write(`${port}.conf`, ["bind 127.0.0.1", `dir "${dir}"`, ...directives]);
    return this.startServer(port);
  }

  /** From its config file, as that now is. */
  startServer(port: number): Promise<ServerProcess> {
    const file = join(this.#folder, `${port}.conf`);
    return this.#keep(ServerProcess.start([...sourceCommand(CURRENT_RUNTIME), file], [], port));
  }

  /** The program has the name of its Debian package. */
  launch(program: string, args: readonly string[], port: number): Promise<ServerProcess> {
    const path = findProgram(program);
    if (path === undefined) throw new Error(`Cannot find ${program}: install the Debian package of that name`);
    return this.#keep(ServerProcess.launch([path, ...args], port));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#processes.map((process) => process.stop()));
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #keep(starting: Promise<ServerProcess>): Promise<ServerProcess> {
    const process = await starting;
    this.#processes.push(process);
    return process;
  }
}

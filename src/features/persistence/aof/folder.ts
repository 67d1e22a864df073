// The folder that holds the append-only file's parts, and the manifest that says which of them count.
import { dirname, join } from "node:path";
import type { Host } from "../../../core/api/contract.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { writeText } from "../../../core/bytes/slice.ts";
import { quietly, replaceFile, writeAll } from "../disk.ts";
import { Loading } from "../loading.ts";
import { PERSISTENCE_SETTINGS } from "../settings.ts";
import { SystemDisk } from "../system-disk.ts";
import { EMPTY_MANIFEST, formatManifest, type Manifest, type Part, partsOf, readManifest } from "./manifest.ts";

const PART_SUFFIX = /^\.(\d+)\.(base\.rdb|base\.aof|incr\.aof)$/;

export class AofFolder {
  readonly path: string;
  /** The manifest on the disk, once that has been read or written. */
  manifest: Manifest = EMPTY_MANIFEST;
  readonly #server: Host;
  readonly #name: string;

  constructor(server: Host) {
    const { dir, appenddirname, appendfilename } = server.config.of(PERSISTENCE_SETTINGS);
    this.path = join(dir, appenddirname);
    this.#server = server;
    this.#name = appendfilename;
  }

  get manifestPath(): string {
    return join(this.path, `${this.#name}.manifest`);
  }

  get temporaryBasePath(): string {
    return join(this.path, `temp-${this.#name}.base`);
  }

  get #temporaryManifestPath(): string {
    return join(this.path, `temp-${this.#name}.manifest`);
  }

  pathOf({ name }: Part): string {
    return join(this.path, name);
  }

  create(): void {
    this.#server.service(SystemDisk).makeFolder(this.path);
    this.#server.service(SystemDisk).syncFolder(dirname(this.path));
  }

  /** Says whether there is a manifest. Throws if one has been lost, since a new start would replace its parts. */
  readManifest(): boolean {
    const disk = this.#server.service(SystemDisk);
    if (!disk.exists(this.manifestPath)) {
      const hasBase = disk.exists(this.path) && this.#partNames().some((name) => /\.base\.\w+$/.test(name));
      if (!hasBase || disk.exists(this.#temporaryManifestPath)) return false;
      throw new Error(`Cannot load ${this.path}: ${this.manifestPath} is missing; restore it, or move the folder away`);
    }
    new Loading(this.#server).file(this.manifestPath, (source) => this.manifest = readManifest(source));
    return true;
  }

  /**
   * The part's number is above any in the folder or the manifest, so the new file replaces none that may still count.
   */
  newPart(kind: "base.rdb" | "incr.aof"): Part {
    const sequences = this.#partNames().filter((name) => name.includes(kind.slice(0, 5), this.#name.length))
      .map((name) => parseInt(name.slice(this.#name.length + 1)));
    const listed = kind === "base.rdb" ? this.manifest.base : this.manifest.increments.at(-1);
    const sequence = sequences.reduce((a, b) => Math.max(a, b), listed?.sequence ?? 0) + 1;
    return { name: `${this.#name}.${sequence}.${kind}`, sequence };
  }

  /** Gives the finished snapshot its name. No manifest lists it yet. */
  addBase(): Part {
    const disk = this.#server.service(SystemDisk);
    if (!disk.exists(this.manifestPath)) {
      // This tells a crash before the first manifest from the loss of one.
      disk.open(this.#temporaryManifestPath, "create").close();
      disk.syncFolder(this.path);
    }
    const base = this.newPart("base.rdb");
    disk.rename(this.temporaryBasePath, this.pathOf(base));
    return base;
  }

  /** After a failure either manifest may be on the disk, so the parts of both must stay. */
  writeManifest(manifest: Manifest): void {
    const { buffers } = this.#server;
    const disk = this.#server.service(SystemDisk);
    const temporary = this.#temporaryManifestPath;
    const text = formatManifest(manifest);
    disk.syncFolder(this.path); // the parts' names must be durable before a manifest that lists them
    const buffer = new ByteBuffer(buffers);
    const file = disk.open(temporary, "create");
    try {
      const start = buffer.extend(text.length);
      writeText(text, buffer.memory, start);
      writeAll(file, buffer.contents, 0);
      file.sync();
    } finally {
      file.close();
      buffer.free();
    }
    replaceFile(disk, temporary, this.manifestPath);
    this.manifest = manifest;
  }

  /** Removes the parts that the manifest, which has just been written, no longer lists. */
  removeUnlisted(): void {
    const listed = partsOf(this.manifest).map(({ name }) => name);
    quietly(() => {
      for (const name of this.#partNames()) {
        if (!listed.includes(name)) this.#server.service(SystemDisk).remove(join(this.path, name));
      }
    });
  }

  /** The total size of some parts. */
  sizeOf(parts: readonly Part[]): number {
    return parts.reduce((total, part) => {
      const file = this.#server.service(SystemDisk).open(this.pathOf(part), "read");
      try {
        return total + file.size();
      } finally {
        file.close();
      }
    }, 0);
  }

  #partNames(): string[] {
    const isPart = (name: string): boolean =>
      name.startsWith(this.#name) && PART_SUFFIX.test(name.slice(this.#name.length));
    return this.#server.service(SystemDisk).list(this.path).filter(isPart);
  }
}

// Locking, replacing and flushing files on Windows.
import { renameSync } from "node:fs";
import { toNamespacedPath } from "node:path";
import type { Word } from "../binding.ts";
import { word } from "../runtime.ts";
import { kernel, type Struct, withStruct } from "./system.ts";

const GENERIC_WRITE = 0x40000000;
const DELETE = 0x10000;
/** Others may read, write, rename and remove the file, as they may when node:fs opens it. */
const FILE_SHARE_ALL = 7;
const OPEN_EXISTING = 3;
/** Lets a folder be opened. */
const FILE_FLAG_BACKUP_SEMANTICS = 0x02000000;
const LOCKFILE_EXCLUSIVE_NOW = 2 | 1;
const OVERLAPPED_SIZE = 32;
const ERROR_INVALID_FUNCTION = 1;
const ERROR_LOCK_VIOLATION = 33;

const FILE_RENAME_INFO_EX = 22;
const RENAME_INFO = { flags: 0, nameBytes: 16, name: 20 } as const;
const REPLACE_WITH_POSIX_SEMANTICS = 1 | 2;
/** What a rename fails with while either file is open, as it is for a moment when a virus scanner reads it. */
const IN_USE: readonly (string | undefined)[] = ["EPERM", "EACCES", "EBUSY"];
const ATTEMPTS = 50;
const PAUSE_MS = 10;

/** Windows frees a closed handle's lock only some time later: so ours is ended first, and a killed server's awaited. */
export function tryLock(path: string): (() => void) | undefined {
  const file = openHandle(path, GENERIC_WRITE);
  const lock = (): number | undefined =>
    withStruct(
      OVERLAPPED_SIZE,
      ({ address }) => failureOf(kernel.LockFileEx(file, LOCKFILE_EXCLUSIVE_NOW, 0, 1, 0, word(address))),
    );
  let code = lock();
  for (let attempt = 1; code === ERROR_LOCK_VIOLATION && attempt < ATTEMPTS; attempt++) {
    kernel.Sleep(PAUSE_MS);
    code = lock();
  }
  if (code === undefined) {
    return () => {
      kernel.UnlockFile(file, 0, 0, 1, 0);
      kernel.CloseHandle(file);
    };
  }
  kernel.CloseHandle(file);
  if (code === ERROR_LOCK_VIOLATION) return undefined;
  throw windowsError("LockFileEx", path, code);
}

/** Only a handle that may write can be flushed. A network share flushes no folder, and says so. */
export function syncFolder(path: string): void {
  const folder = openHandle(path, GENERIC_WRITE);
  const code = failureOf(kernel.FlushFileBuffers(folder));
  kernel.CloseHandle(folder);
  if (code !== undefined && code !== ERROR_INVALID_FUNCTION) throw windowsError("FlushFileBuffers", path, code);
}

export function renameFile(from: string, to: string): void {
  for (let attempt = 1;; attempt++) {
    try {
      return renameSync(from, to);
    } catch (error) {
      if (attempt === ATTEMPTS || !IN_USE.includes((error as { code?: string }).code)) throw error;
    }
    if (replaceOpenFile(from, to)) return;
    kernel.Sleep(PAUSE_MS);
  }
}

/** Says whether it could. NTFS allows it, if whoever has the file open shares the right to remove it. */
function replaceOpenFile(from: string, to: string): boolean {
  const file = createFile(from, DELETE);
  if (file < 0) return false;
  const isReplaced = withPath(to, RENAME_INFO.name, ({ address, view }, nameBytes) => {
    view.setUint32(RENAME_INFO.flags, REPLACE_WITH_POSIX_SEMANTICS, true);
    view.setUint32(RENAME_INFO.nameBytes, nameBytes, true);
    return kernel.SetFileInformationByHandle(word(file), FILE_RENAME_INFO_EX, word(address), view.byteLength) !== 0;
  });
  kernel.CloseHandle(word(file));
  return isReplaced;
}

function openHandle(path: string, access: number): Word {
  const handle = createFile(path, access);
  if (handle < 0) throw windowsError("CreateFile", path, ~handle);
  return word(handle);
}

/** A handle that no child inherits, or the complement of the error's code. */
function createFile(path: string, access: number): number {
  return withPath(path, 0, ({ address }) => {
    const flags = FILE_FLAG_BACKUP_SEMANTICS;
    const handle = kernel.CreateFileW(word(address), access, FILE_SHARE_ALL, word(0), OPEN_EXISTING, flags, word(0));
    return handle < 0 ? ~kernel.GetLastError() : handle;
  });
}

/** Lends a struct that ends, from `offset` on, with the path in UTF-16, in the form that may pass 260 characters. */
function withPath<Result>(path: string, offset: number, use: (struct: Struct, pathBytes: number) => Result): Result {
  const name = toNamespacedPath(path);
  return withStruct(offset + 2 * name.length + 4, (struct) => {
    for (let i = 0; i < name.length; i++) struct.view.setUint16(offset + 2 * i, name.charCodeAt(i), true);
    return use(struct, 2 * name.length);
  });
}

/** The error's code, if a call has returned FALSE. */
function failureOf(result: number): number | undefined {
  return result === 0 ? kernel.GetLastError() : undefined;
}

function windowsError(call: string, path: string, code: number): Error {
  return new Error(`${call}: Windows error ${code} on ${path}`);
}

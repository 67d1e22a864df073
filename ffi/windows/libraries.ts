// Loads a DLL from Windows's usual places, less the working folder.
import { word } from "../runtime.ts";
import { kernel, withStruct } from "./system.ts";

const MAX_PATH = 260;

export function loadInstalled(name: string): boolean {
  // The folder that is set takes the working folder's place in the search. Wine would ignore an empty name.
  const isSafe = withStruct(
    2 * MAX_PATH,
    ({ address }) =>
      kernel.GetSystemDirectoryW(word(address), MAX_PATH) !== 0 && kernel.SetDllDirectoryW(word(address)) !== 0,
  );
  return isSafe && withStruct(2 * name.length + 2, ({ address, view }) => {
    for (let i = 0; i < name.length; i++) view.setUint16(2 * i, name.charCodeAt(i), true);
    return kernel.LoadLibraryW(word(address)) !== 0n;
  });
}

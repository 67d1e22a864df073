// Loads a DLL from Windows's usual places, less the working folder.
import { word } from "../runtime.ts";
import { kernel, withStruct } from "./system.ts";

export function loadInstalled(name: string): boolean {
  return withStruct(2 * name.length + 2, ({ address, view }) => {
    kernel.SetDllDirectoryW(word(address)); // the text is still empty, which takes the working folder out of the search
    for (let i = 0; i < name.length; i++) view.setUint16(2 * i, name.charCodeAt(i), true);
    return kernel.LoadLibraryW(word(address)) !== 0n;
  });
}

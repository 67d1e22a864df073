// Finds native memory that was mapped and never given back.
import { Memory } from "../../../ffi/memory.ts";

/** Starts to count. The function that it returns stops, and gives the sizes of what is still mapped. */
export function trackMappings(): () => number[] {
  const { mapFile, prototype: { unmap } } = Memory;
  const mapped = new Set<Memory>();
  Memory.mapFile = (...args) => {
    const memory = mapFile(...args);
    mapped.add(memory);
    return memory;
  };
  Memory.prototype.unmap = function () {
    mapped.delete(this);
    unmap.call(this);
  };
  return () => {
    Memory.mapFile = mapFile;
    Memory.prototype.unmap = unmap;
    return [...mapped].map(({ size }) => size);
  };
}

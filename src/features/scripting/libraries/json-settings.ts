// What a script can change about `cjson`.

export class JsonSettings {
  encodeMaxDepth: number = 1000;
  decodeMaxDepth: number = 1000;
  precision: number = 14;
  /** What becomes of NaN and the infinities: an error, their names, or null. */
  encodeInvalidNumbers: string = "off";
  /** Whether to read the names of NaN and the infinities, hexadecimal, a plus sign and leading zeros. */
  decodeInvalidNumbers: string = "on";
  /** Whether a list with too many gaps becomes an object, instead of an error. */
  convertSparse: string = "off";
  sparseRatio: number = 2;
  sparseSafe: number = 10;
  /** Whether a decoded array is marked, so that it is encoded as one even when empty. */
  marksArrays: string = "off";
  /** Changes no result, in Redis either. */
  keepBuffer: string = "on";
}

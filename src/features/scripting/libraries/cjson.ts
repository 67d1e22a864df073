// The library `cjson`.
import { BOOLEAN, type HostFunction, type Library, type Lua } from "../lua/lua.ts";
import { JsonDecoder } from "./json-decoder.ts";
import { JsonEncoder } from "./json-encoder.ts";
import type { JsonSettings } from "./json-settings.ts";

const INT_MAX = 0x7fffffff;

type KeyOf<Type> = { [Key in keyof JsonSettings]: JsonSettings[Key] extends Type ? Key : never }[keyof JsonSettings];

/** Takes the argument at `index`, if there is one, and pushes the setting's value. */
type Option = (index: number) => void;

/** `settings` gives the settings of the running script. */
export function cjsonLibrary(lua: Lua, settings: () => JsonSettings): Library {
  const integer = (key: KeyOf<number>, min: number, max: number): Option => (index) => {
    const value = lua.isAbsent(index) ? settings()[key] : lua.checkInteger(index);
    if (!(value >= min && value <= max)) lua.failArgument(1, `expected integer between ${min} and ${max}`);
    lua.pushNumber(settings()[key] = value);
  };
  const toggle = (key: KeyOf<string>, ...others: string[]): Option => (index) => {
    let value = settings()[key];
    if (lua.type(index) === BOOLEAN) value = lua.boolean(index) ? "on" : "off";
    else if (!lua.isAbsent(index)) value = lua.checkText(index);
    if (!["on", "off", ...others].includes(value)) lua.failArgument(index, `invalid option '${value}'`);
    settings()[key] = value;
    if (others.includes(value)) lua.pushText(value);
    else lua.pushBoolean(value === "on");
  };
  const configure = (...options: Option[]): HostFunction => () => {
    if (lua.top > options.length) lua.failArgument(options.length + 1, "found too many arguments");
    lua.top = options.length;
    options.forEach((option, i) => option(i + 1));
    return options.length;
  };
  const converting = (convert: () => void): HostFunction => () => {
    if (lua.top !== 1) lua.failArgument(1, "expected 1 argument");
    convert();
    return 1;
  };

  return {
    null: null,
    encode: converting(() => lua.pushText(new JsonEncoder(lua, settings()).encode())),
    decode: converting(() => new JsonDecoder(lua, settings()).decode()),
    encode_max_depth: configure(integer("encodeMaxDepth", 1, INT_MAX)),
    decode_max_depth: configure(integer("decodeMaxDepth", 1, INT_MAX)),
    encode_number_precision: configure(integer("precision", 1, 14)),
    encode_invalid_numbers: configure(toggle("encodeInvalidNumbers", "null")),
    decode_invalid_numbers: configure(toggle("decodeInvalidNumbers")),
    decode_array_with_array_mt: configure(toggle("marksArrays")),
    encode_keep_buffer: configure(toggle("keepBuffer")),
    encode_sparse_array: configure(
      toggle("convertSparse"),
      integer("sparseRatio", 0, INT_MAX),
      integer("sparseSafe", 0, INT_MAX),
    ),
  };
}

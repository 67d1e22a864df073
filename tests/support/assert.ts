// The one import of the assertion library, so that a swap is one edit.
export { default as assert } from "node:assert/strict";

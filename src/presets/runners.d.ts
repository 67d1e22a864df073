// What the presets use of "vitest", "@jest/globals" and "bun:test", which the user's runner supplies. See deno.json.
type Hook<Context> = (context: Context) => void | Promise<void>;

/** Only Vitest gives one. */
interface TestContext {
  readonly task: object;
  readonly onTestFailed: (hook: Hook<void>) => void;
  readonly onTestFinished: (hook: Hook<void>) => void;
}

export function beforeAll(hook: Hook<void>): void;
export function beforeEach(hook: Hook<TestContext>): void;
export function afterEach(hook: Hook<void>): void;
export function afterAll(hook: Hook<void>): void;

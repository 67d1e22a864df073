// A feature that Redis has as a module. Some clients look in MODULE LIST before they use one.

/** MODULE LIST names each service of this kind. */
export abstract class BuiltInModule {
  abstract readonly name: string;
  abstract readonly version: number;
}

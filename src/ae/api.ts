// The seam between the loop and the kernel's ways of waiting on many descriptors.

export const AE_NONE = 0;
/** The descriptor can be read, or has been closed by its peer, or has failed. */
export const AE_READABLE = 1;
/** The descriptor can be written, or has failed. */
export const AE_WRITABLE = 2;
/** With `AE_WRITABLE`: run the write handler before the read handler, so `beforeSleep` falls between read and write. */
export const AE_BARRIER = 4;

/** One ready descriptor. The loop keeps a table of these up to its highest descriptor, for `aeApiPoll` to fill. */
export interface AeFiredEvent {
  fd: number;
  /** `AE_READABLE`, `AE_WRITABLE` or both. */
  mask: number;
}

/** What a backend holds between `aeApiCreate` and `aeApiFree`. */
export interface AeApiState<Buffer> {
  /** The kernel's queue of events. */
  readonly fd: number;
  /** Native memory that the kernel reports into. */
  events: Buffer;
}

/**
 * A backend. Readiness is level-triggered: a descriptor fires on every poll for as long as it is ready.
 * Masks here hold only `AE_READABLE` and `AE_WRITABLE`. A call that fails throws and changes nothing.
 */
export interface AeApi {
  aeApiName(): string;
  /** Prepares to watch the descriptors from 0 to `setSize - 1`. */
  aeApiCreate(setSize: number): void;
  aeApiResize(setSize: number): void;
  aeApiFree(): void;
  /** Starts to watch `fd` for `mask`, beside the `watched` mask that it has already. The two share no bit. */
  aeApiAddEvent(fd: number, mask: number, watched: number): void;
  /** Stops watching `fd` for `mask`, which is a part of `watched`. `fd` may have been closed. */
  aeApiDelEvent(fd: number, mask: number, watched: number): void;
  /**
   * Waits for a ready descriptor, for `timeoutMs` at most: a finite number, rounded up if need be. A signal may end
   * the wait early. Writes one entry of `fired` for each ready descriptor, and returns how many.
   */
  aeApiPoll(fired: readonly AeFiredEvent[], timeoutMs: number): number;
}

// Why a request is not run.

export const REASON_PHRASES = {
  200: "OK",
  400: "Bad Request",
  401: "Unauthorized",
  403: "Forbidden",
  405: "Method Not Allowed",
  408: "Request Timeout",
  413: "Content Too Large",
  431: "Request Header Fields Too Large",
  500: "Internal Server Error",
  501: "Not Implemented",
  503: "Service Unavailable",
  505: "HTTP Version Not Supported",
} as const;

export type Status = keyof typeof REASON_PHRASES;

/** It is thrown, and is no `Error`, since a stack trace would only cost time. The message never quotes the request. */
export class Refusal {
  readonly status: Status;
  readonly message: string;

  constructor(status: Status, message: string) {
    this.status = status;
    this.message = message;
  }
}

export function badRequest(message: string): Refusal {
  return new Refusal(400, `ERR ${message}`);
}

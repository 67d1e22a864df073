// Logs a request in by its token. Where a user needs no password, it also keeps web pages out.
import type { Session } from "../../core/api/contract.ts";
import { DEFAULT_USER } from "../../core/api/one-password.ts";
import type { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { Refusal } from "./refusal.ts";
import type { RequestReader } from "./request-reader.ts";
import {
  AMPERSAND,
  COLON,
  cut,
  digitsAt,
  EQUALS,
  OPEN_BRACKET,
  percentDecode,
  QUESTION_MARK,
  SPACE,
  trim,
} from "./text.ts";

export const TOKEN_PARAMETER = "_token";

const NO_TOKEN = new Refusal(401, "NOAUTH send a token, as `Authorization: Bearer TOKEN`");
const WRONG_TOKEN = new Refusal(401, "WRONGPASS invalid username-password pair or user is disabled.");
const MAYBE_A_PAGE = new Refusal(
  403,
  "DENIED a web page could have sent this request, and the user has no password. Set one; or POST, " +
    "with the token in the Authorization header and no Origin",
);

const DOT = 0x2e;

const token = new Slice();
const rest = new Slice();
const part = new Slice();

/** Throws a `Refusal` if the request may not run. `room` is overwritten. */
export function logIn(session: Session, request: RequestReader, input: Slice, room: ByteBuffer): void {
  const isInHeader = readBearer(request, input);
  if (!isInHeader && !readParameter(request, input, room)) throw NO_TOKEN;
  const userName = ownerOfToken(session);
  if (session.server.accounts.needsNoPassword(userName) && (!isInHeader || couldBeFromPage(request, input))) {
    throw MAYBE_A_PAGE;
  }
  session.userName = userName;
  session.authenticated = true;
}

function readBearer({ authorization }: RequestReader, input: Slice): boolean {
  return cut(authorization.of(input, token), SPACE, part) && part.is("bearer") && trim(token).length > 0;
}

/** It decodes a copy, since the URL is read again for the command. */
function readParameter({ target }: RequestReader, input: Slice, room: ByteBuffer): boolean {
  cut(target.of(input, rest), QUESTION_MARK, part);
  while (rest.length > 0) {
    cut(rest, AMPERSAND, token);
    if (!cut(token, EQUALS, part) || !part.is(TOKEN_PARAMETER)) continue;
    room.clear().append(token);
    percentDecode(token.point(room.memory, room.contents.start, token.length), true);
    return true;
  }
  return false;
}

/** A token is `user:password`, or else the default user's password, which may hold a colon too. */
function ownerOfToken(session: Session): string {
  const { accounts } = session.server;
  const password = rest.point(token.memory, token.start, token.length);
  const named = cut(password, COLON, part) ? part.text() : undefined;
  if (named !== undefined && accounts.has(named)) {
    if (accounts.verify(session, named, password, "auth")) return named;
    if (accounts.isOpen) throw WRONG_TOKEN;
  }
  if (accounts.isOpen || accounts.verify(session, DEFAULT_USER, token, "auth")) return DEFAULT_USER;
  throw WRONG_TOKEN;
}

/**
 * To send an Authorization header to another site, a page needs our leave, which it never gets. So what is left is a
 * page whose own name has been pointed at this machine. Its POST has an Origin, and its GET has that name as the Host.
 */
function couldBeFromPage({ host, isFromBrowser, method }: RequestReader, input: Slice): boolean {
  return isFromBrowser || ((method === "get" || method === "head") && !isOwnHost(host.of(input, rest)));
}

/** `localhost` or an IP address, which no stranger's DNS server answers for. */
function isOwnHost(host: Slice): boolean {
  cut(host, COLON, part);
  if (part.length === 0) return false;
  if (part.is("localhost") || part.byteAt(0) === OPEN_BRACKET) return true;
  for (let i = 0; i < part.length; i++) if (part.byteAt(i) !== DOT && digitsAt(part, i, 1, 10) < 0) return false;
  return true;
}

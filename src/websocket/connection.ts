import { BedError, quote } from '../model/errors.js';

/** What a browser's `WebSocket` and one from `ws` have in common, and the pausing that `ws` adds. */
export interface SocketLike {
  readonly readyState: number;
  readonly bufferedAmount?: number;
  binaryType?: string;
  readonly isPaused?: boolean;
  send(data: never): unknown;
  close(code?: number, reason?: string): void;
  addEventListener(type: never, listener: never): void;
  removeEventListener(type: never, listener: never): void;
  pause?(): void;
  resume?(): void;
}

export const enum State {
  Connecting = 0,
  Open = 1,
  Closed = 3,
}

export const enum CloseCode {
  Normal = 1000,
  GoingAway = 1001,
  UnsupportedData = 1003,
  NoCode = 1005,
  InvalidData = 1007,
  Policy = 1008,
  TooBig = 1009,
  InternalError = 1011,
}

/** Browsers let a script send only 1000 and 3000 to 4999. There, 1007 becomes 4007, and so on. */
export function closeSocket(socket: SocketLike, code: CloseCode, reason?: string): void {
  if (socket.readyState > State.Open) return;
  // The peer's answer to the close has to be read.
  if (socket.isPaused) socket.resume?.();
  try {
    socket.close(code, reason);
  } catch {
    socket.close(code + 3000, reason);
  }
}

export interface CloseEventLike {
  code: number;
  reason?: string;
  wasClean?: boolean;
}

/** Undefined for a close that the peer meant as an ordinary end. */
export function errorOfClose(
  { code, reason, wasClean }: CloseEventLike,
  cause: unknown,
): BedError | undefined {
  const isOrdinary = code === CloseCode.Normal || code === CloseCode.GoingAway || code === CloseCode.NoCode;
  if (isOrdinary && wasClean !== false && !cause) return undefined;
  const message = `The socket closed with code ${code}${reason ? `: ${quote(reason)}` : ''}`;
  return new BedError('closed', message, cause ? { cause } : {});
}

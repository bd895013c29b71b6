import { defineOwn } from '../../core/model/define-own.js';
import { BedError, fail } from '../../core/model/errors.js';
import { toUtf8 } from '../../core/wire/utf8.js';

export const enum CloseCode {
  Normal = 1000,
  GoingAway = 1001,
  UnsupportedData = 1003,
  NoCode = 1005,
  NoHandshake = 1006,
  InvalidData = 1007,
  Policy = 1008,
  TooBig = 1009,
  InternalError = 1011,
}

/** How a socket closed, as `WebSocketStream` has it. */
export interface CloseInfo {
  closeCode: number;
  reason: string;
}

/** RFC 6455, 5.5: a close frame holds 125 bytes, of which the code takes two. */
const MAX_REASON_BYTES = 123;
const SENDABLE_CODES = /^(100[0-3789]|101[0-4]|[34]\d{3})$/;

/** The close may be sent much later, when the socket's own error would reach nobody. */
export function checkedCloseInfo(given: Partial<CloseInfo> = {}): CloseInfo {
  if (Object(given) !== given) fail('invalid-option', 'close takes an object: { closeCode, reason }');
  const { closeCode = CloseCode.Normal, reason = '' } = given;
  if (typeof closeCode !== 'number' || !SENDABLE_CODES.test(String(closeCode)))
    fail('invalid-option', 'closeCode must be 1000 to 1003, 1007 to 1014, or 3000 to 4999');
  if (typeof reason !== 'string' || toUtf8(reason).length > MAX_REASON_BYTES)
    fail('invalid-option', `reason must be text of at most ${MAX_REASON_BYTES} bytes`);
  return { closeCode, reason };
}

export function closedError(message: string, closeCode: number | undefined, cause?: unknown): BedError {
  const error = new BedError('closed', message, cause ? { cause } : {});
  defineOwn(error, 'closeCode', closeCode);
  return error;
}

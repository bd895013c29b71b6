import { defineOwn } from './define-own.js';
import type { SchemaIssue } from './schema.js';

/** The kind of a `BedError`. Later releases may add more. */
export type BedErrorCode =
  | 'truncated'
  | 'trailing-bytes'
  | 'malformed'
  | 'invalid-utf8'
  | 'invalid-date'
  | 'unknown-symbol'
  | 'unknown-dictionary'
  | 'unexpected-symbol'
  | 'duplicate-key'
  | 'not-canonical'
  | 'limit'
  | 'unsupported-value'
  | 'invalid-value'
  | 'invalid-option'
  | 'media-type'
  | 'http-status'
  | 'invalid-checkpoint'
  | 'source-changed'
  | 'remote'
  | 'contract'
  | 'closed';

/** Map keys and array indexes, from the top of a message down. */
export type BedPath = readonly unknown[];

export interface BedErrorDetails {
  offset?: number;
  messageOffset?: number;
  path?: BedPath;
  cause?: unknown;
}

/** What this library throws for bad input, a value that cannot be written, or a mistake in options. */
export class BedError extends Error {
  declare name: string;
  /** The kind of error. Test this and not the message, whose wording may change. */
  readonly code: BedErrorCode;
  /** Where the bad value starts in the whole input. It is undefined if no bytes were being read. */
  readonly offset: number | undefined;
  /** Where the bad message starts, and so where the good data ends. It is undefined if no BED was being parsed. */
  readonly messageOffset: number | undefined;
  /** The keys and indexes that lead to the offending value. */
  readonly path: BedPath;
  /** The message without the place. */
  readonly reason: string;
  /**
   * What the schema found wrong. An `invalid-value` error has all of the issues, and a `contract` error the first
   * few.
   */
  declare readonly issues?: readonly SchemaIssue[];
  /** For `http-status`: the status of the response. */
  declare readonly status?: number;
  /** For `remote`: what the server's `onError` returned. */
  declare readonly data?: unknown;
  /** For `contract`: which end broke it. */
  declare readonly blame?: 'client' | 'server';
  /** For `closed`: the WebSocket's close code, once that is known. */
  declare readonly closeCode?: number;

  constructor(code: BedErrorCode, reason: string, details: BedErrorDetails = {}) {
    const { offset, path = [] } = details;
    const byte = offset === undefined ? '' : ` (byte ${offset})`;
    super(reason + (path.length ? ` at ${formatPath(path)}` : '') + byte, details);
    // Assigning it would throw where `Error.prototype` is frozen.
    defineOwn(this, 'name', 'BedError');
    this.code = code;
    this.offset = offset;
    this.messageOffset = details.messageOffset;
    this.path = path;
    this.reason = reason;
  }
}

/** Throws a `BedError`, adding the place where the implementer knows it. */
export type Fail = (code: BedErrorCode, reason: string, cause?: unknown) => never;

export function fail(code: BedErrorCode, reason: string, cause?: unknown): never {
  throw new BedError(code, reason, cause ? { cause } : {});
}

export function unsupported(reason: string): never {
  fail('unsupported-value', reason);
}

/** Users' text as it may appear in a message: short, quoted and on one line. */
export function quote(text: string, maxLength = 60): string {
  return JSON.stringify(text.length > maxLength ? `${text.slice(0, maxLength)}…` : text);
}

function formatPath(path: BedPath): string {
  const steps = path.slice(-12).map((key) => {
    if (typeof key !== 'string') return `[${Object(key) === key ? '…' : String(key)}]`;
    return /^[a-z_]\w{0,60}$/i.test(key) ? `.${key}` : `[${quote(key)}]`;
  });
  return (path.length > 12 ? '$…' : '$') + steps.join('');
}

// Reads the content of a string, binary or blob that is long, or that a chunk cuts.
import { type Collector, copyOf, refuseLostContent } from '../../wire/bytes.js';
import { characterBoundary, readUtf8 } from '../../wire/utf8.js';
import type { Input } from '../input/input.js';
import type { Nesting } from './nesting.js';

/** Longer text goes piece by piece, in case it is more than a string can hold. */
export const LONGEST_PIECE = 2 ** 28;

/** Content whose header has been read. */
export interface Content {
  isText: boolean;
  /** The bytes still to come. */
  remaining: number;
  /** Set if the content is to be delivered whole, not in chunks. */
  collector: Collector | undefined;
  deliver(whole: string | Uint8Array): void;
  /** Set for as long as more content may follow `remaining`. Returns false to ask for more input. */
  readNextHeader?: () => boolean;
}

/** Passes on the next piece. Returns false to ask for more input. */
export function readPiece(content: Content, input: Input, nesting: Nesting): boolean {
  const { isText, collector, remaining } = content;
  const { bytes, pos, settings } = input;
  if (bytes.length < input.end) refuseLostContent();
  let size = Math.min(remaining, input.end - pos, settings.chunkSize, LONGEST_PIECE);
  let piece: string | Uint8Array | undefined = isText ? undefined : bytes.subarray(pos, pos + size);
  // Bad text is tried again in ever smaller pieces, so that all before the bad byte is delivered.
  for (let isRetry = false; piece === undefined; isRetry = true) {
    if (isRetry) size = size > 4 ? Math.max(4, size >> 1) : size - 1;
    const end = size < remaining ? characterBoundary(bytes, pos, pos + size) : pos + size;
    if (end === pos) return isRetry && input.refuseText();
    piece = readUtf8(bytes, pos, end, settings.validateUtf8);
    if (piece !== undefined) size = end - pos;
  }
  if (!size) return false;
  input.pos += size;
  content.remaining -= size;
  if (collector) collector.add(piece);
  // A handler must not get a view of a cached value, which it could change.
  else nesting.handler.chunk?.(input.symbols.isReplaying && !isText ? copyOf(piece as Uint8Array) : piece);
  return true;
}

export function endContent({ collector, deliver }: Content, nesting: Nesting): void {
  if (collector) {
    deliver(collector.finish(nesting.fail));
  } else {
    nesting.handler.end?.();
    nesting.advance();
  }
}

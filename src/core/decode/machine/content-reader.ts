// Reads the content of strings, binaries and blobs: at once if it is short and all there, or else in pieces.
import { Collector, copyOf, refuseLostContent } from '../../wire/bytes.js';
import { characterBoundary, readUtf8 } from '../../wire/utf8.js';
import type { Input } from '../input/input.js';
import type { Nesting } from './nesting.js';

/** Longer text goes piece by piece, in case it is more than a string can hold. */
const MAX_PIECE_BYTES = 2 ** 28;

/** Content whose header has been read, and which is coming in pieces. */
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

export class ContentReader {
  current: Content | undefined = undefined;

  constructor(
    private readonly input: Input,
    private readonly nesting: Nesting,
  ) {}

  charge(size: number): void {
    this.input.ledger.chargeBytes(size);
    if (this.nesting.frame.comparesNext()) this.input.ledger.chargeKeys(size);
  }

  readString(size: number): void {
    const { input, nesting } = this;
    const { pos } = input;
    const isHeld = this.isHeld();
    this.charge(size);
    if (this.isAtHand(size, isHeld)) {
      input.pos = pos + size;
      nesting.scalar(isHeld ? input.ownText(pos, pos + size) : input.text(pos, pos + size), 'string');
    } else if (this.begin(size, true, isHeld, (whole) => nesting.scalar(whole, 'string'))) {
      nesting.handler.stringStart?.(size);
    }
  }

  /** Returns true if the bytes will come in chunks, and so need a start token. Otherwise `deliver` gets them. */
  readBytes(size: number, deliver: (data: Uint8Array) => void, mustBeWhole = this.isHeld()): boolean {
    const { input } = this;
    this.charge(size);
    if (!this.isAtHand(size, mustBeWhole)) return this.begin(size, false, mustBeWhole, deliver);
    input.pos += size;
    deliver(copyOf(input.bytes, input.pos - size, input.pos));
    return false;
  }

  /** Whether the parser keeps the next item, which must then be whole however long it is. */
  private isHeld(): boolean {
    const { frame } = this.nesting;
    return frame.comparesNext() || frame.parts !== undefined;
  }

  /** Whether content is to be delivered whole, and lies within the chunk. */
  private isAtHand(size: number, mustBeWhole: boolean): boolean {
    const { pos, end, settings } = this.input;
    return (mustBeWhole || size <= settings.chunkSize) && size <= end - pos && size < MAX_PIECE_BYTES;
  }

  private begin(
    size: number,
    isText: boolean,
    mustBeWhole: boolean,
    deliver: (whole: never) => void,
  ): boolean {
    const isWhole = mustBeWhole || size <= this.input.settings.chunkSize;
    this.current = {
      isText,
      remaining: size,
      collector: isWhole ? new Collector(isText) : undefined,
      deliver,
    };
    return !isWhole;
  }

  /** Goes on with the current content. Returns false to ask for more input. */
  step(content: Content): boolean {
    const { nesting } = this;
    if (content.remaining) return this.readPiece(content);
    if (content.readNextHeader) return content.readNextHeader();
    this.current = undefined;
    if (content.collector) {
      content.deliver(content.collector.finish(nesting.fail));
    } else {
      nesting.handler.end?.();
      nesting.advance();
    }
    return true;
  }

  private readPiece(content: Content): boolean {
    const { input } = this;
    const { isText, collector, remaining } = content;
    const { bytes, pos, settings } = input;
    if (bytes.length < input.end) refuseLostContent();
    let size = Math.min(remaining, input.end - pos, settings.chunkSize, MAX_PIECE_BYTES);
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
    else this.nesting.handler.chunk?.(!isText && this.isCached() ? copyOf(piece as Uint8Array) : piece);
    return true;
  }

  /** Whether the input's bytes are, or are going to be, a cached value. A handler could change a view of them. */
  private isCached(): boolean {
    return this.input.symbols.isReplaying || this.input.ledger.openCaches > 0;
  }
}

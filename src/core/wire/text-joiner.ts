import { fail } from '../model/errors.js';
import { asBytes, type ByteSource, concat, copyOf, NO_BYTES } from './bytes.js';
import { characterBoundary, readUtf8 } from './utf8.js';

function refuse(): never {
  fail('invalid-utf8', "The source of chunked(…, 'string') is not UTF-8");
}

/** Turns chunks of text or of UTF-8 into text. A character that a chunk cuts waits for the next. */
export class TextJoiner {
  private heldBytes: Uint8Array = NO_BYTES;
  private heldText = '';

  add(chunk: unknown): string {
    if (typeof chunk === 'string' && this.heldBytes.length) refuse();
    const text =
      this.heldText + (typeof chunk === 'string' ? chunk : this.decode(asBytes(chunk as ByteSource)));
    const isCut = (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
    this.heldText = isCut ? text.slice(-1) : '';
    return isCut ? text.slice(0, -1) : text;
  }

  /** Returns half a surrogate pair, if the text ended in one. */
  finish(): string {
    return this.heldBytes.length ? refuse() : this.heldText;
  }

  private decode(chunk: Uint8Array): string {
    const bytes = this.heldBytes.length ? concat([this.heldBytes, chunk]) : chunk;
    const end = characterBoundary(bytes, 0, bytes.length);
    this.heldBytes = copyOf(bytes, end);
    return readUtf8(bytes, 0, end, true) ?? refuse();
  }
}

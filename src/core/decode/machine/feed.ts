// Joins one chunk to the next. Only an atom or a character that a chunk cuts is ever carried over. It is read
// from a small buffer that also has the start of the next chunk, and then reading moves to that chunk itself.
import { copyOf, refuseLostContent } from '../../wire/bytes.js';
import type { Input } from '../input/input.js';

/** More than the longest atom. */
const LOOKAHEAD = 260;

export class Feed {
  /** How many bytes were left of the last chunk. */
  carried = 0;
  /** Set while reading has yet to move to the chunk: from the small buffer, or from the original of a copy. */
  waitingChunk: Uint8Array | undefined = undefined;
  private buffer: Uint8Array | undefined = undefined;
  private chunk: Uint8Array | undefined = undefined;
  private chunkLength = 0;

  constructor(private readonly input: Input) {}

  start(chunk: Uint8Array): void {
    const { input, buffer, carried } = this;
    this.chunk = chunk;
    this.chunkLength = chunk.length;
    if (!buffer || !carried) {
      input.load(chunk, 0, chunk.length);
      return;
    }
    const head = chunk.subarray(0, LOOKAHEAD);
    buffer.set(head, carried);
    input.load(buffer, 0, carried + head.length);
    this.waitingChunk = chunk;
  }

  /** Call once what was carried has been read. */
  moveToChunk(chunk: Uint8Array): void {
    const { input, carried } = this;
    input.load(chunk, input.pos - carried, chunk.length);
    input.base += carried;
    this.waitingChunk = undefined;
  }

  /** Has reading go on in a copy of the chunk, so that the caller may reuse it before it is used up. */
  detach(): void {
    const chunk = this.chunk as Uint8Array;
    if (chunk.length < this.chunkLength) refuseLostContent();
    if (this.waitingChunk === undefined) this.carried = 0;
    this.waitingChunk = copyOf(chunk, 0, this.chunkLength);
  }

  /** Keeps what could not be read, since the caller may now reuse the chunk. */
  finishChunk(): void {
    const { input } = this;
    input.base += input.pos;
    this.carried = input.end - input.pos;
    if (this.carried) {
      this.buffer ??= new Uint8Array(LOOKAHEAD * 2);
      this.buffer.set(input.bytes.subarray(input.pos, input.end));
    }
    this.waitingChunk = this.chunk = undefined;
    input.pos = input.end = 0;
  }
}

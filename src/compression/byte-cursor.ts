import { concat, copyOf, NO_BYTES } from '../core/wire/bytes.js';

/** A place in a source of bytes, from which one can look ahead. The source may reuse the memory of its chunks. */
export class ByteCursor {
  private ahead: Uint8Array = NO_BYTES;
  private hasEnded = false;

  constructor(
    /** Gives undefined at the end of the source. */
    private readonly nextChunk: () => Promise<Uint8Array | undefined>,
    public offset = 0,
  ) {}

  /**
   * Gives all the bytes that have arrived, once there are `size` of them or the source has ended. They stay valid
   * until the next call.
   */
  async peek(size = 1): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    for (let count = this.ahead.length; count < size && !this.hasEnded; count += this.ahead.length) {
      if (this.ahead.length) pieces.push(copyOf(this.ahead));
      const chunk = await this.nextChunk();
      this.hasEnded = !chunk;
      this.ahead = chunk ?? NO_BYTES;
    }
    if (pieces.length) this.ahead = concat([...pieces, this.ahead]);
    return this.ahead;
  }

  /** Passes bytes that `peek` has given. */
  skip(size: number): void {
    this.ahead = this.ahead.subarray(size);
    this.offset += size;
  }

  /** Passes and gives up to `maxSize` bytes, or gives undefined at the end. */
  async read(maxSize = Infinity): Promise<Uint8Array | undefined> {
    const bytes = (await this.peek()).subarray(0, maxSize);
    this.skip(bytes.length);
    return bytes.length ? bytes : undefined;
  }

  /** Passes all the bytes up to the first for which `isSkipped` is false. Returns whether there is such a byte. */
  async skipWhile(isSkipped: (byte: number) => boolean): Promise<boolean> {
    for (let bytes = await this.peek(); bytes.length; bytes = await this.peek()) {
      const kept = bytes.findIndex((byte) => !isSkipped(byte));
      this.skip(kept < 0 ? bytes.length : kept);
      if (kept >= 0) return true;
    }
    return false;
  }
}

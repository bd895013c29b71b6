/** A larger buffer is let go after use. */
const MAX_KEPT_BYTES = 2 ** 20;

let spare: ArrayBuffer | undefined;

/**
 * Memory for typed arrays that all end together. New memory is slow on its first use, so one buffer is handed
 * from each `Scratch` that has ended to the next. One that never ends just takes its buffer with it.
 */
export class Scratch {
  private buffer = spare ?? new ArrayBuffer(4096);
  private used = 0;

  constructor() {
    spare = undefined;
  }

  /** A new array, filled with zeros. */
  int32s(count: number): Int32Array {
    const start = this.take(count * 4);
    return new Int32Array(this.buffer, start, count).fill(0);
  }

  /** A new array, which may hold old data. */
  float64s(count: number): Float64Array {
    const start = this.take(count * 8);
    return new Float64Array(this.buffer, start, count);
  }

  private take(size: number): number {
    if (this.used + size > this.buffer.byteLength) {
      this.buffer = new ArrayBuffer(Math.max(size, Math.min(this.buffer.byteLength * 4, MAX_KEPT_BYTES)));
      this.used = 0;
    }
    const start = this.used;
    this.used += (size + 7) & ~7;
    return start;
  }

  /** None of its arrays may be used after this. */
  end(): void {
    if (this.buffer.byteLength <= MAX_KEPT_BYTES) spare = this.buffer;
  }
}

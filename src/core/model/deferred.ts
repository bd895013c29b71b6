import { fail, unsupported } from './errors.js';

/** What `deferred` returns. */
export class BedDeferred<Value = unknown> {
  constructor(readonly compute: () => Value | PromiseLike<Value>) {}

  /**
   * For writers that cannot wait.
   * @internal
   */
  computeNow(): unknown {
    const value = this.compute();
    if (typeof (value as PromiseLike<Value>)?.then !== 'function') return value;
    // The error below is the one to report.
    (value as PromiseLike<Value>).then(undefined, () => {});
    return unsupported('This deferred value is a promise; use encodeStream');
  }

  /**
   * For writers that can: a source whose one item is the value.
   * @internal
   */
  async *asSource(): AsyncGenerator<Value> {
    yield this.compute();
  }

  toJSON(key: string): unknown {
    const value = this.computeNow() as { toJSON?(key: string): unknown } | undefined;
    return typeof value?.toJSON === 'function' ? value.toJSON(key) : value;
  }

  get [Symbol.toStringTag](): string {
    return 'BedDeferred';
  }
}

/**
 * A value that is computed when the writer reaches it, and so after the sources before it have ended. The
 * stream encoders await it, if it is a promise. In a live response, it is computed at the start like every other part.
 *
 * @example
 * encodeStream({ rows: cursor, count: deferred(() => cursor.rowCount) });
 */
export function deferred<Value>(compute: () => Value | PromiseLike<Value>): BedDeferred<Value> {
  if (typeof compute !== 'function') fail('invalid-option', 'deferred needs a function');
  return new BedDeferred(compute);
}

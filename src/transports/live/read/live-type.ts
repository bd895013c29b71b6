import type { BedDeferred } from '../../../core/model/deferred.js';
import type { Bytes } from '../../../core/model/value-classes.js';

/** It can be iterated in every runtime, whichever libraries TypeScript has been given. */
type Stream<Chunk> = ReadableStream<Chunk> & AsyncIterable<Chunk>;

type RowSource<Row> = ReadableStream<Row> | AsyncIterable<Row> | IterableIterator<Row>;

/** Objects in which no parts are looked for. */
type Leaf =
  | Date
  | RegExp
  | URL
  | ArrayBufferView
  | { readonly [Symbol.toStringTag]: string }
  | ((...parameters: never[]) => unknown);

/** What `readLive` gives for a value of this type: a promise for each promise, and a stream for each source. */
export type Live<Value, IsBatched extends boolean = false> = Value extends
  | PromiseLike<infer Result>
  | BedDeferred<infer Result>
  ? Promise<Awaited<Result>>
  : Value extends Blob
    ? Stream<Bytes>
    : Value extends RowSource<infer Row>
      ? Stream<IsBatched extends true ? Row[] : Row>
      : Value extends Leaf
        ? Value
        : Value extends object
          ? { [Key in keyof Value]: Live<Value[Key], IsBatched> }
          : Value;

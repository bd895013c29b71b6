import type { Child, Children } from '../encode/walker.js';
import type { Holder } from '../encode/writing-plugin.js';
import type { Output } from '../wire/output.js';
import { type ChunkSource, openChunks } from './chunks.js';
import { closeUnreadSources, isSource } from './nested-sources.js';

/** The owner of the walk, which is called as each chunk arrives. */
export interface Walk {
  /** Whether a chunk may be written the moment that it arrives, without waiting for the output's reader. */
  readonly mayRunAhead: boolean;
  /** Writes one, and returns whether there is room for another. */
  runAhead<Chunk>(write: (chunk: Chunk) => Iterable<Child>, chunk: Chunk): boolean;
  wake(): void;
}

/** Reads the sources within a value for a walk, which stops while each chunk is awaited. */
export class Sources {
  isWaiting = false;
  /** Set while a source is awaited whose earlier chunks may not all have been written. */
  holder: Holder | undefined = undefined;
  /**
   * `held` makes the walk stop before the first source that it reaches, and the state then becomes `met`. When `free`,
   * sources are opened.
   */
  state: 'held' | 'met' | 'free' = 'free';
  /** A chunk that has come, and has yet to be written. */
  arrived: unknown = undefined;
  readonly opened = new WeakSet<object>();
  /** Why the walk was abandoned, and the closing of the sources that were open then. */
  reason: unknown = undefined;
  readonly closing: Promise<unknown>[] = [];

  constructor(private readonly walk: Walk) {}

  /** Whether the walk must stop before this value. `type` is from `typeOf`. */
  holdsBack(value: object, type: string): boolean {
    if (this.state === 'free' || !(/^(Blob|BedChunked|BedDeferred)$/.test(type) || isSource(value)))
      return false;
    this.state = 'met';
    return true;
  }

  /** A source is read only while `out` has room, so it runs no further ahead than the output's reader. */
  *each<Chunk>(
    out: Output,
    source: ChunkSource<Chunk>,
    write: (chunk: Chunk) => Iterable<Child>,
    holder?: Holder,
  ): Children {
    const reader = openChunks(source);
    // An array is read as a source of messages, but its items may be sources that were never opened.
    if (typeof source === 'object' && !Array.isArray(source)) this.opened.add(source);
    let next: IteratorResult<Chunk> | undefined;
    let failure: [error: unknown] | undefined;
    let isLeft = false;
    let isWritten = false;
    const ask = () => {
      Promise.resolve(reader.read()).then(wake, wakeFailed);
      this.isWaiting = true;
      this.holder = holder;
    };
    const wake = (result?: IteratorResult<Chunk>): unknown => {
      next = result;
      if (isLeft) return closeUnreadSources([result?.value], this.reason);
      this.isWaiting = false;
      isWritten = !!result && !result.done && this.walk.mayRunAhead;
      if (!isWritten) this.arrived = result?.value;
      else {
        this.holder = undefined;
        if (this.walk.runAhead(write, result?.value)) return askOrFail();
      }
      return this.walk.wake();
    };
    const askOrFail = () => {
      try {
        ask();
      } catch (error) {
        wakeFailed(error);
      }
    };
    const wakeFailed = (error: unknown) => {
      failure = [error];
      wake();
    };
    try {
      for (;;) {
        if (out.isFull) yield;
        ask();
        yield;
        this.arrived = this.holder = undefined;
        if (failure) throw failure[0];
        if (!next || next.done) return;
        if (!isWritten) yield* write(next.value);
      }
    } finally {
      isLeft = true;
      this.holder = undefined;
      if (!next?.done && !failure) {
        const cancelled = reader.cancel(this.reason);
        // A generator cannot close until its pending step ends, which may be never.
        if (!this.isWaiting) this.closing.push(cancelled);
      }
    }
  }
}

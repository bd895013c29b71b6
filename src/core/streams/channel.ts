// The one adapter between synchronous parts and WHATWG streams.
//
// - Work is done when the reader pulls, a few hundred outputs at a time. A long queue makes Node's streams
//   quadratic, and would defeat backpressure.
// - An error waits until the reader has taken all that came before it, since erroring a stream empties it.
// - A write settles when its chunk is no longer needed, so the writer may then reuse or change it.
// - A pipe cannot be aborted while a write is pending. So if the reader stops partway through a chunk, the pump
//   copies that chunk and the write settles.
import { fail } from '../model/errors.js';
import { Queue } from '../tokens/queue.js';
import { makeIterable } from './iterate.js';

/** The synchronous part. Any method may throw, which errors both ends. */
export interface Pump<In> {
  /** Told of the writable end, if there is one. */
  attach?(writable: WritableStream<In>): void;
  /** Told of each chunk as it joins the writable end's queue, which may be long before it is fed. */
  announce?(chunk: In): void;
  feed(chunk: In): void;
  /** Does a bounded amount of work. After `waiting`, the pump calls `Channel.drive` when it can go on. */
  work?(): 'used-up' | 'more' | 'waiting';
  /** Called when work on a chunk is put off, until the reader pulls or a source delivers. */
  idle?(): void;
  /** Stops using the chunk under way, and goes on with a copy. */
  detach?(): void;
  /** The input has ended. */
  finish?(): void;
  /** Whether output is being held back to make larger chunks. If the input then pauses, `flush` must emit it. */
  isHolding?(): boolean;
  flush?(): void;
  cancel?(reason: unknown): Promise<unknown> | undefined;
}

const enum Outputs {
  PerPull = 256,
  PerBatch = 4096,
}

/** Stream classes are looked up on use, so that importing works without them. */
export function streamClass<Name extends 'ReadableStream' | 'WritableStream'>(
  name: Name,
): (typeof globalThis)[Name] {
  return (
    globalThis[name] ?? fail('unsupported-value', `This runtime has no ${name}; import 'bed-codec/polyfill'`)
  );
}

/** The default queuing strategy. A stream measures each chunk as it is written, so `announce` learns of it then. */
export function announcing<Chunk>(announce: (chunk: Chunk) => void): QueuingStrategy<Chunk> {
  return {
    highWaterMark: 1,
    size(chunk) {
      announce(chunk);
      return 1;
    },
  };
}

/** A sink's own `abort` is not called while a write is under way, which may be waiting on a silent source. */
export function onAbort(controller: WritableStreamDefaultController, abort: (reason: unknown) => void): void {
  const { signal } = controller;
  signal?.addEventListener('abort', () => queueMicrotask(() => abort(signal.reason)));
}

export class Channel<In, Out> {
  readonly readable: ReadableStream<Out>;
  private readonly pump: Pump<In>;
  private output!: ReadableStreamDefaultController<Out>;
  private input: WritableStreamDefaultController | undefined;
  private readonly ready = new Queue<unknown>();
  /** Set while a reader takes outputs from the queue itself, so that only one at a time goes through the stream. */
  bypass: 'iterator' | 'pipe' | undefined = undefined;
  /** Set while an iterator waits for the queue. */
  private onReady: (() => void) | undefined = undefined;
  /** Whether the pump has a chunk that it has yet to use up, and the write that waits for that. */
  private hasInput = false;
  private writing: { resolve(): void; reject(reason: unknown): void } | undefined;
  /** Set once the reader has had some of the chunk under way. */
  private detachTimer: ReturnType<typeof setTimeout> | undefined;
  /** Settles when a chunk that has been copied is used up. */
  private leftover: Promise<void> | undefined;
  private state: 'open' | 'closed' | 'failed' | 'over' = 'open';
  private failure: unknown;
  private isPulled = false;
  private isDriving = false;
  private flushTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    createPump: (channel: Channel<In, Out>) => Pump<In>,
    private readonly isBatched = false,
  ) {
    this.pump = createPump(this);
    this.readable = new (streamClass('ReadableStream'))<Out>(
      {
        start: (controller) => {
          this.output = controller;
        },
        pull: () => {
          this.isPulled = true;
          this.drive();
        },
        cancel: async (reason) => {
          const stopped = this.stop(reason);
          this.state = 'over';
          await stopped;
        },
      },
      { highWaterMark: 0 },
    );
    makeIterable(this.readable, this);
  }

  createWritable(): WritableStream<In> {
    const abort = (reason: unknown) => {
      this.stop(reason);
      this.drive();
    };
    const writable = new (streamClass('WritableStream'))<In>(
      {
        start: (controller) => {
          this.input = controller;
          onAbort(controller, abort);
        },
        write: (chunk) => this.leftover?.then(() => this.write(chunk)) ?? this.write(chunk),
        close: () => this.leftover?.then(() => this.close()) ?? this.close(),
        abort,
      },
      announcing((chunk) => this.state === 'open' && this.pump.announce?.(chunk)),
    );
    this.pump.attach?.(writable);
    return writable;
  }

  /** Takes an output. Returns true if the pump should pause. */
  emit(output: unknown): boolean {
    return (
      this.ready.add(output) >=
      (this.isBatched || this.bypass === 'pipe' ? Outputs.PerBatch : Outputs.PerPull)
    );
  }

  /** Gives no promise if the chunk is used up at once, since one would cost more than a small chunk does. */
  write(chunk: In): Promise<void> | undefined {
    this.leftover = undefined;
    this.hasInput = this.state === 'open';
    this.attempt(() => this.pump.feed(chunk));
    this.drive();
    if (this.state !== 'open') return Promise.reject(this.failure);
    return this.hasInput ? this.beginWrite() : undefined;
  }

  /** For a pump that finds its own input. One write stands for it all, and a failure reaches the reader. */
  run(): void {
    Promise.resolve(this.write(undefined as In)).then(
      () => this.close(),
      () => {},
    );
  }

  private beginWrite(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.writing = { resolve, reject };
    });
  }

  private endWrite(): void {
    this.hasInput = false;
    this.writing = undefined;
    clearTimeout(this.detachTimer);
    this.detachTimer = undefined;
  }

  /** A reader that keeps up uses the chunk within this turn of the event loop, and so causes no copy. */
  private detachSoon(): void {
    if (!this.input || !this.pump.detach) return;
    this.detachTimer ??= setTimeout(() => {
      this.attempt(() => {
        this.pump.detach?.();
        this.writing?.resolve();
        this.leftover = this.beginWrite();
        this.leftover.catch(() => {});
      });
      this.drive();
    });
  }

  close(): void {
    this.attempt(() => {
      this.pump.finish?.();
      this.state = 'closed';
    });
    const hasFailed = this.state === 'failed';
    this.drive();
    if (hasFailed) throw this.failure;
  }

  private attempt(action: () => void): void {
    try {
      if (this.state === 'open') action();
    } catch (error) {
      this.stop(error);
    }
  }

  /** Errors the writable end now, and the readable end once it is empty. */
  private stop(reason: unknown): Promise<unknown> | undefined {
    if (this.state !== 'open') return undefined;
    this.state = 'failed';
    this.failure = reason;
    this.writing?.reject(reason);
    this.endWrite();
    this.input?.error(reason);
    clearTimeout(this.flushTimer);
    return this.pump.cancel?.(reason);
  }

  /** Works if the reader is waiting, and hands over what is ready. Safe to call at any time. */
  drive(): void {
    if (this.isDriving || this.state === 'over') return;
    this.isDriving = true;
    const { output } = this;
    while (this.isWanted()) {
      this.attempt(() => this.work());
      if (!this.ready.size) break;
      this.handOver();
    }
    this.isDriving = false;
    if (this.hasInput) this.attempt(() => this.pump.idle?.());

    if (this.ready.size) return;
    if (this.state === 'open') {
      if (this.isWanted()) this.flushSoon();
    } else if (this.state === 'closed' || output.desiredSize === 0) {
      if (this.state === 'closed') output.close();
      else output.error(this.failure);
      this.state = 'over';
      this.callIterator();
    }
  }

  whenReady(callback: () => void): void {
    this.onReady = callback;
    if (this.isBatched || this.state !== 'open' || this.output.desiredSize !== 0) this.callIterator();
    else this.drive();
  }

  private callIterator(): void {
    const { onReady } = this;
    this.onReady = undefined;
    onReady?.();
  }

  /** The stream may call `pull` from within `enqueue`. That only sets `isPulled`, since `drive` is running already. */
  private handOver(): void {
    this.isPulled = false;
    clearTimeout(this.flushTimer);
    this.flushTimer = undefined;
    if (this.onReady) this.callIterator();
    else if (this.isBatched) this.output.enqueue(this.ready.takeAll() as Out);
    else {
      const count = this.bypass ? 1 : Outputs.PerPull;
      for (let left = count; left > 0 && this.ready.size; left--) this.output.enqueue(this.take());
    }
  }

  /** Whether `take` has the stream's next chunk. */
  canTake(): boolean {
    return this.ready.size > 0 && !this.isBatched && this.state !== 'over' && this.output.desiredSize === 0;
  }

  take(): Out {
    return this.ready.take() as Out;
  }

  /** The queue, wound back to start with `output`, if that is the only one to have left it and not been read. */
  queueFrom(output: Out): Queue<Out> | undefined {
    const { ready } = this;
    if (!this.canTake() || ready.items[ready.taken - 1] !== output) return undefined;
    ready.taken--;
    return ready as Queue<Out>;
  }

  /** Whether the reader is waiting, and a timer is about to send it what the pump holds. */
  get isFlushDue(): boolean {
    return this.flushTimer !== undefined;
  }

  private isWanted(): boolean {
    return this.onReady !== undefined || (this.isPulled && this.output.desiredSize === 0);
  }

  private work(): void {
    while (this.hasInput && !this.ready.size) {
      const progress = this.pump.work?.() ?? 'used-up';
      if (progress === 'waiting') return;
      if (progress === 'used-up') {
        this.writing?.resolve();
        this.endWrite();
      } else this.detachSoon();
    }
  }

  /** Input that arrives within this turn of the event loop joins the same chunk. */
  private flushSoon(): void {
    if (this.flushTimer !== undefined || !this.pump.isHolding?.()) return;
    this.flushTimer = setTimeout(() => {
      this.flushTimer = undefined;
      this.attempt(() => this.pump.flush?.());
      if (this.ready.size || this.state !== 'open') this.drive();
    });
  }
}

/** The base of the stream classes: a `{ readable, writable }` pair that serves as a `TransformStream`. */
export class ChannelStream<In, Out> implements TransformStream<In, Out> {
  readonly readable: ReadableStream<Out>;
  readonly writable: WritableStream<In>;

  /** @internal */
  constructor(
    createPump: (channel: Channel<In, Out>) => Pump<In>,
    batch?: boolean,
    onCreate?: (channel: Channel<In, Out>) => void,
  ) {
    if (batch !== undefined && typeof batch !== 'boolean') fail('invalid-option', 'batch must be a boolean');
    const channel = new Channel(createPump, batch);
    this.readable = channel.readable;
    this.writable = channel.createWritable();
    onCreate?.(channel);
  }
}

/** A stream with no queue: it calls `read` only while its own reader waits. */
export function pulledStream<Chunk>(
  read: () => Promise<{ done: boolean; value?: Chunk }>,
  cancel: (reason: unknown) => void | Promise<void>,
): ReadableStream<Chunk> {
  async function pull(controller: ReadableStreamDefaultController<Chunk>): Promise<void> {
    const { done, value } = await read();
    if (done) controller.close();
    else controller.enqueue(value as Chunk);
  }
  return new (streamClass('ReadableStream'))<Chunk>({ pull, cancel }, { highWaterMark: 0 });
}

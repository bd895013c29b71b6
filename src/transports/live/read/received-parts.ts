// The promises and streams that a reader is given. Each gives all its content, or a correct start of it and an error.
import { BedError, type BedPath } from '../../../core/model/errors.js';
import { streamClass } from '../../../core/streams/channel.js';
import { makeIterable } from '../../../core/streams/iterate.js';
import { Kind, type PartKind } from '../frame-layout.js';
import { type Frame, refuseFrame } from './frame-reader.js';

/** A waiting frame counts as its size plus this, so that tiny ones are bounded too. */
const FRAME_OVERHEAD = 64;

export const weightOf = ({ message }: Frame) => message.length + FRAME_OVERHEAD;

/** What the parts need of the response that they belong to. */
export interface Reception {
  /** The parts whose readers have yet to see their end. */
  readonly unfinished: Set<ReceivedPart>;
  /** Those of them that expect more frames. */
  readonly open: Set<ReceivedPart>;
  /** Those of them whose readers are waiting for a frame. */
  readonly waiting: Set<ReceivedPart>;
  queuedBytes: number;
  decode(frame: Frame): unknown;
  /** Call after a change to any of the above. */
  wake(): void;
  cancelBody(): void;
}

export abstract class ReceivedPart {
  abstract readonly value: unknown;
  queuedBytes = 0;

  constructor(
    protected readonly reception: Reception,
    readonly kind: PartKind,
    private readonly path: BedPath,
  ) {
    reception.unfinished.add(this);
    reception.open.add(this);
  }

  /** Takes a frame of the part's own kind. */
  abstract add(frame: Frame): void;

  /** No more frames will come. The reader gets those that have, and then the end or the error. */
  abstract end(failure?: [error: unknown]): void;

  /** The reader gets this error next. */
  fail(error: unknown): void {
    this.end([error]);
  }

  /** A copy of one of our errors, with this part's path. */
  placed(error: unknown): unknown {
    if (!(error instanceof BedError)) return error;
    const { code, reason, offset, cause, data } = error;
    const placed = new BedError(code, reason, {
      offset,
      path: [...this.path, ...error.path],
      ...(!!cause && { cause }),
    });
    return Object.assign(placed, code === 'remote' && { data });
  }

  protected forget(): void {
    const { unfinished, open, waiting } = this.reception;
    for (const parts of [unfinished, open, waiting]) parts.delete(this);
    this.reception.wake();
  }
}

export class PromisePart extends ReceivedPart {
  private resolve!: (result: unknown) => void;
  private reject!: (error: unknown) => void;
  readonly value = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));

  constructor(reception: Reception, path: BedPath) {
    super(reception, Kind.Value, path);
    // Nothing shows whether a promise is awaited. So it always counts as waiting, and may fail unobserved.
    reception.waiting.add(this);
    this.value.catch(() => {});
  }

  add(frame: Frame): void {
    this.resolve(this.reception.decode(frame));
    this.forget();
  }

  end(failure?: [error: unknown]): void {
    this.reject(failure?.[0]);
    this.forget();
  }
}

/** Its frames are kept as bytes until the reader gets to them. */
export class StreamPart extends ReceivedPart {
  readonly value: ReadableStream<unknown>;
  bypass: 'iterator' | 'pipe' | undefined;
  #controller!: ReadableStreamDefaultController<unknown>;
  /** In a set, the first can be taken out in constant time. */
  readonly #frames = new Set<Frame>();
  /** What is left of the latest frame, with the next chunk last. */
  #chunks: unknown[] = [];
  #failure: [error: unknown] | undefined;

  constructor(
    reception: Reception,
    kind: PartKind,
    path: BedPath,
    private readonly isBatched: boolean,
  ) {
    super(reception, kind, path);
    const source: UnderlyingDefaultSource = {
      start: (controller) => {
        this.#controller = controller;
      },
      pull: () => {
        reception.waiting.add(this);
        this.#deliver();
      },
      cancel: () => this.forget(),
    };
    this.value = makeIterable(new (streamClass('ReadableStream'))(source, { highWaterMark: 0 }), this);
  }

  /** Through these three, a `for await` takes chunks that are ready without their going through the stream. */
  canTake(): boolean {
    return this.#chunks.length > 0 && this.#controller.desiredSize === 0;
  }

  take(): unknown {
    return this.#chunks.pop();
  }

  whenReady(callback: () => void): void {
    callback();
  }

  add(frame: Frame): void {
    this.#frames.add(frame);
    this.#count(weightOf(frame));
    this.#deliver();
  }

  end(failure?: [error: unknown]): void {
    this.#failure = failure;
    this.reception.open.delete(this);
    this.#deliver();
  }

  override fail(error: unknown): void {
    this.#controller.error(error);
    this.forget();
  }

  protected override forget(): void {
    const { open } = this.reception;
    if (open.has(this) && open.size === 1) this.reception.cancelBody();
    this.#frames.clear();
    this.#chunks = [];
    this.#count(-this.queuedBytes);
    super.forget();
  }

  #count(bytes: number): void {
    this.queuedBytes += bytes;
    this.reception.queuedBytes += bytes;
  }

  /** Gives a waiting reader whatever is next. */
  #deliver(): void {
    const { reception } = this;
    if (!reception.waiting.has(this)) return;
    try {
      if (!this.#chunks.length) this.#decodeNext();
      if (this.#chunks.length) {
        reception.waiting.delete(this);
        this.#controller.enqueue(this.take());
      } else if (reception.open.has(this)) reception.wake();
      else if (this.#failure) this.fail(this.#failure[0]);
      else {
        this.#controller.close();
        this.forget();
      }
    } catch (error) {
      this.fail(this.placed(error));
    }
  }

  #decodeNext(): void {
    const [frame] = this.#frames;
    if (!frame) return;
    this.#frames.delete(frame);
    this.#count(-weightOf(frame));
    this.reception.wake();
    const content = this.reception.decode(frame) as unknown[];
    const isRows = this.kind === Kind.Rows;
    if (!(isRows ? Array.isArray(content) : ArrayBuffer.isView(content)) || !content.length)
      refuseFrame(frame, `Expected ${isRows ? 'rows' : 'bytes'}`);
    this.#chunks = isRows && !this.isBatched ? content.reverse() : [content];
  }
}

// Deals the frames of a live response out to its parts. It reads the body only while some part is waiting.
import { defineOwn } from '../../../core/model/define-own.js';
import { BedError, type BedPath } from '../../../core/model/errors.js';
import { cancelStream } from '../../../core/streams/chunks.js';
import { Header, Kind, MAX_PARTS, ROOT } from '../frame-layout.js';
import { type Frame, FrameReader, refuseFrame } from './frame-reader.js';
import { PromisePart, type ReceivedPart, type Reception, StreamPart, weightOf } from './received-parts.js';

/** No event says that a reader has let go of its stream, so a full queue is looked at this often. */
const POLL_MS = 50;
/** A body that is about to end is given this long, since cancelling it would cost its connection. */
const LINGER_MS = 100;

export interface ReadingSettings {
  batch: boolean;
  signal: AbortSignal | undefined;
  maxQueuedBytes: number;
  frameLimit: [name: string, maxBytes: number];
  /** Gives the function that reads the messages of a profile. With no media type, it is that for the contents. */
  decoderFor(mediaType?: string): (message: Uint8Array) => unknown;
}

export class LiveReader implements Reception {
  readonly unfinished = new Set<ReceivedPart>();
  readonly open = new Set<ReceivedPart>();
  readonly waiting = new Set<ReceivedPart>();
  queuedBytes = 0;
  readonly #parts: ReceivedPart[] = [];
  readonly #frames: FrameReader;
  #decodeMessage: (message: Uint8Array) => unknown;
  #onWake: (() => void) | undefined;
  readonly #onAbort = () => this.#abort(this.settings.signal?.reason);

  constructor(
    private readonly body: ReadableStreamDefaultReader<Uint8Array>,
    private readonly settings: ReadingSettings,
  ) {
    this.#frames = new FrameReader(body, settings.frameLimit);
    this.#decodeMessage = settings.decoderFor();
  }

  /** Gives the value, with its parts in their places. */
  async start(): Promise<unknown> {
    const { signal, decoderFor } = this.settings;
    signal?.addEventListener('abort', this.#onAbort);
    try {
      signal?.throwIfAborted();
      const frame = await this.#nextOfRoot(Kind.Contents);
      const contents = this.decode(frame);
      if (!Array.isArray(contents) || typeof contents[0] !== 'string') refuseFrame(frame);
      if (contents.length - 1 > MAX_PARTS) refuseFrame(frame, `Over ${MAX_PARTS} parts`, 'limit');
      this.#decodeMessage = decoderFor(contents.shift());
      const top = [this.decode(await this.#nextOfRoot(Kind.Value))];
      signal?.throwIfAborted();
      for (const entry of contents)
        if (!this.#addPart(entry, top)) refuseFrame(frame, 'A part has no place in the value');
      this.#run();
      return top[0];
    } catch (error) {
      this.#abort(error);
      throw signal?.aborted ? signal.reason : error;
    }
  }

  async #nextOfRoot(kind: Kind): Promise<Frame> {
    const frame = await this.#frames.next();
    return frame.part === ROOT && frame.kind === kind ? frame : refuseFrame(frame);
  }

  /** A path may lead only through the own members of plain data, to a null. So it cannot reach a prototype. */
  #addPart(entry: unknown, top: unknown[]): boolean {
    const [kind, ...path] = Array.isArray(entry) ? entry : [];
    let [owner, key, member]: [unknown, unknown, unknown] = [top, 0, top[0]];
    for (const step of path as BedPath) {
      const isArray = Array.isArray(member);
      const isPlain = isArray || Object.getPrototypeOf(member ?? 0) === Object.prototype;
      if (
        !isPlain ||
        typeof step !== (isArray ? 'number' : 'string') ||
        !Object.hasOwn(member as object, step as string)
      )
        return false;
      [owner, key, member] = [member, step, Reflect.get(member as object, step as string)];
    }
    if (member !== null || ![Kind.Value, Kind.Rows, Kind.Bytes].includes(kind)) return false;
    const part =
      kind === Kind.Value
        ? new PromisePart(this, path)
        : new StreamPart(this, kind, path, this.settings.batch);
    defineOwn(owner as object, key as string, part.value);
    this.#parts.push(part);
    return true;
  }

  decode({ message, offset }: Frame): unknown {
    try {
      return this.#decodeMessage(message);
    } catch (error) {
      if (!(error instanceof BedError)) throw error;
      throw new BedError(error.code, error.reason, { offset: offset + Header.End + (error.offset ?? 0) });
    }
  }

  async #run(): Promise<void> {
    try {
      while (this.open.size) {
        if (this.waiting.size) await this.#deal(await this.#frames.next());
        else await this.#sleep();
      }
    } catch (error) {
      for (const part of this.open) part.end([part.placed(error)]);
      this.cancelBody(error);
    }
    this.wake();
    const timer = setTimeout(() => this.cancelBody(), LINGER_MS);
    await this.body.read().catch(() => {});
    clearTimeout(timer);
    this.cancelBody();
  }

  async #deal(frame: Frame): Promise<void> {
    const part = this.#parts[frame.part - 1] ?? refuseFrame(frame);
    const isContent = frame.kind === part.kind;
    const isEnd = frame.kind === Kind.End && part.kind !== Kind.Value && !frame.message.length;
    if (!isContent && !isEnd && frame.kind !== Kind.Failure) refuseFrame(frame);
    if (isContent) await this.#makeRoom(frame, part);
    if (!this.open.has(part)) return;
    try {
      if (isContent) part.add(frame);
      else if (isEnd) part.end();
      else {
        const data = frame.message.length ? this.decode(frame) : undefined;
        throw Object.assign(new BedError('remote', 'The server could not finish the part'), { data });
      }
    } catch (error) {
      part.end([part.placed(error)]);
    }
  }

  /** A frame that a reader is waiting for needs no room, and one frame is always allowed. */
  async #makeRoom(frame: Frame, part: ReceivedPart): Promise<void> {
    const { maxQueuedBytes } = this.settings;
    const isQueued = () => this.open.has(part) && !this.waiting.has(part);
    while (isQueued() && this.queuedBytes > 0 && this.queuedBytes + weightOf(frame) > maxQueuedBytes) {
      const largest = this.#parts.reduce((most, next) => (next.queuedBytes > most.queuedBytes ? next : most));
      const reason = `Over maxQueuedBytes (${maxQueuedBytes}); read or cancel the part`;
      if (!(largest.value as ReadableStream).locked)
        largest.fail(largest.placed(new BedError('limit', reason)));
      else {
        const timer = this.waiting.size ? setTimeout(() => this.wake(), POLL_MS) : undefined;
        await this.#sleep();
        clearTimeout(timer);
      }
    }
  }

  #sleep(): Promise<void> {
    return new Promise((resolve) => {
      this.#onWake = resolve;
    });
  }

  wake(): void {
    this.#onWake?.();
    if (!this.unfinished.size) this.settings.signal?.removeEventListener('abort', this.#onAbort);
  }

  cancelBody(reason?: unknown): void {
    cancelStream(this.body, reason);
  }

  #abort(reason: unknown): void {
    for (const part of this.unfinished) part.fail(reason);
    this.cancelBody(reason);
    this.wake();
  }
}

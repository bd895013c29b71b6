// Sends one part. After each frame it waits until the reader has taken that, so its source runs only a frame ahead.
import { encode } from '../../../core/encode/encode.js';
import type { BedDeferred } from '../../../core/model/deferred.js';
import type { Report } from '../../../core/model/error-report.js';
import { type BedPath, unsupported } from '../../../core/model/errors.js';
import type { Settings } from '../../../core/model/options.js';
import { typeOf } from '../../../core/model/type-of.js';
import { type ChunkReader, type ChunkSource, openChunks } from '../../../core/streams/chunks.js';
import { holdErrors, isNodeStream } from '../../../core/streams/node-streams.js';
import type { Turns } from '../../../core/streams/turns.js';
import { asBytes, bytePieces } from '../../../core/wire/bytes.js';
import { Kind } from '../frame-layout.js';
import type { Part } from './find-parts.js';
import { discard, messageOf } from './frame-content.js';
import type { Outbox } from './outbox.js';
import { RowFrames } from './row-frames.js';

const PIECE_BYTES = 65_536;
/** A source that never pauses may still be slow. Its rows are held no longer than this. */
const MAX_HOLD_MS = 50;

/** What the parts of one response share. */
export interface Transmission {
  readonly settings: Settings;
  readonly outbox: Outbox;
  readonly turns: Turns;
  readonly report: Report<BedPath>;
  /** How many parts have yet to send their last frame. */
  unfinished: number;
}

/** A Blob may be of a file that has changed since, or that is too large for Node to know its size. */
async function* piecesOf(blob: Blob, chunks: ChunkReader<unknown>): AsyncGenerator<Uint8Array> {
  let due = blob.size;
  for (let next = await chunks.read(); !next.done; next = await chunks.read()) {
    const bytes = asBytes(next.value as Uint8Array);
    due -= bytes.length;
    if (due < 0) unsupported('A Blob gave more bytes than its size');
    yield* bytePieces(bytes, PIECE_BYTES);
  }
  if (due > 0) unsupported('A Blob gave fewer bytes than its size');
}

export class PartSender {
  /** Set once the source is of no more use. */
  private isOver = false;
  private isStarted = false;
  private reader: ChunkReader<unknown> | undefined = undefined;
  /** Settles once the latest frame has been taken. */
  private unsent: Promise<void> | undefined = undefined;
  private isAwaitingSource = false;
  private flushTimer: ReturnType<typeof setTimeout> | undefined = undefined;

  constructor(
    private readonly number: number,
    private readonly part: Part,
    private readonly transmission: Transmission,
  ) {
    // A source may fail before the response is read. Its error then waits for `run`.
    if (isNodeStream(part.source)) holdErrors(part.source);
    if (part.source instanceof Promise) Promise.prototype.then.call(part.source, undefined, () => {});
  }

  /** Never rejects. */
  async run(): Promise<void> {
    const { kind, source } = this.part;
    this.isStarted = true;
    try {
      if (kind === Kind.Value) await this.sendResult(source);
      else {
        await (kind === Kind.Rows
          ? this.sendRows(source as ChunkSource<unknown>)
          : this.sendBytes(source as Blob));
        if (!this.isOver) this.finish(Kind.End);
      }
    } catch (error) {
      this.fail(error);
    }
  }

  /** Closes the source. Nothing more is sent or reported. */
  stop(reason: unknown): void {
    this.isOver = true;
    clearTimeout(this.flushTimer);
    this.reader?.cancel(reason);
    this.reader = undefined;
    if (!this.isStarted) discard(this.part.source, reason);
  }

  private async sendResult(source: object): Promise<void> {
    const result = await (typeOf(source) === 'BedDeferred' ? (source as BedDeferred).compute() : source);
    if (this.isOver) discard(result, undefined);
    else this.finish(Kind.Value, messageOf(result, this.part.path, this.transmission.settings));
  }

  private async sendBytes(blob: Blob): Promise<void> {
    this.reader = openChunks(blob.stream());
    for await (const piece of piecesOf(blob, this.reader)) {
      if (this.isOver) return;
      await this.transmission.outbox.add(this.number, Kind.Bytes, encode(piece));
      await this.transmission.turns.pause();
    }
  }

  private async sendRows(source: ChunkSource<unknown>): Promise<void> {
    const { settings, outbox, turns } = this.transmission;
    const frames = new RowFrames(settings, this.part.path, (message) => {
      this.unsent = outbox.add(this.number, Kind.Rows, message);
    });
    const reader = openChunks(source);
    this.reader = reader;
    try {
      while (!this.isOver) {
        this.isAwaitingSource = true;
        const { done, value } = await reader.read();
        this.isAwaitingSource = false;
        if (done) break;
        if (this.isOver) return discard(value, undefined);
        frames.add(value);
        if (!this.flushTimer && frames.isHolding) this.flushAtPause(frames);
        const wait = this.unsent ?? turns.pause();
        this.unsent = undefined;
        if (wait) await wait;
      }
      this.reader = undefined;
    } finally {
      if (!this.isOver) frames.flush();
    }
  }

  /** A timer can find the part awaiting its source only if that source has paused. */
  private flushAtPause(frames: RowFrames, deadline = Date.now() + MAX_HOLD_MS): void {
    this.flushTimer = setTimeout(() => {
      this.flushTimer = undefined;
      if (!frames.isHolding) return;
      try {
        if (this.isAwaitingSource || Date.now() >= deadline) frames.flush();
        else this.flushAtPause(frames, deadline);
      } catch (error) {
        this.fail(error);
      }
    });
  }

  private async fail(error: unknown): Promise<void> {
    if (this.isOver) return;
    this.stop(error);
    const { settings, report } = this.transmission;
    const { path } = this.part;
    const data = await report(error, [...path]);
    try {
      this.finish(Kind.Failure, data === undefined ? undefined : messageOf(data, [], settings));
    } catch (ownError) {
      console.error(error, ownError);
      this.finish(Kind.Failure);
    }
  }

  private finish(kind: Kind, message?: Uint8Array): void {
    this.stop(undefined);
    this.transmission.unfinished--;
    this.transmission.outbox.add(this.number, kind, message);
  }
}

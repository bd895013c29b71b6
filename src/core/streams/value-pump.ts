// Walks values a chunk of output at a time, and sees to the sources within them: each is pulled only as far
// as is being written, and all are closed if the output is given up.
import { type Child, type Children, NO_STEP, type Walker } from '../encode/walker.js';
import type { Settings } from '../model/options.js';
import type { Bytes } from '../model/value-classes.js';
import { NO_STOP, type Output } from '../wire/output.js';
import { Channel, type Pump } from './channel.js';
import type { ChunkSource } from './chunks.js';
import { closeUnreadSources, ErrorGuard } from './nested-sources.js';
import { Sources, type Walk } from './sources.js';

/** A writer that can stop anywhere: of BED, or of JSON. */
export interface StoppingWriter {
  readonly settings: Settings;
  readonly out: Output;
  readonly walker: Walker;
  beginMessage(): void;
  endMessage(): void;
}

/** Takes a pump's chunks, and has it work again when a source that it waited for has delivered. */
export interface Outlet {
  emit(bytes: Bytes): void;
  drive(): void;
  /** Whether a timer is about to flush the pump, for a reader that is waiting. */
  readonly isFlushDue: boolean;
}

/**
 * Stands for each item of a source as a message of its own. If the output fails, its bytes never end between two
 * messages: a proxy may turn the failure into a clean end, and only the bytes can then show that more was due.
 */
export class Messages {
  constructor(readonly source: ChunkSource<unknown>) {}
}

export function pieceSizeOf(settings: Settings): number {
  return Math.min(settings.chunkSize, 2 ** 28);
}

const contentOf = (value: unknown) => (value instanceof Messages ? value.source : value);

export class ValuePump<Writer extends StoppingWriter> implements Pump<unknown>, Walk {
  readonly writer: Writer;
  readonly sources: Sources;
  /** Set to hold a whole message until the chunk is full or is flushed, so that the next can join it. */
  coalesces = false;
  private readonly guard = new ErrorGuard();
  /** The values that have been announced or fed, and are not complete. The first may be under way. */
  private readonly values: unknown[] = [];
  private isUnderWay = false;
  /** How much of the buffer is whole messages, which are sent even if the next one fails. */
  private completeBytes = 0;
  /** For `Messages`: where the value under way starts in the output. It is infinite between two values. */
  private valueStart: number | undefined = undefined;
  /** From running ahead, where there is no caller to throw it to. */
  private failure: [error: unknown] | undefined = undefined;

  constructor(
    public outlet: Outlet | undefined,
    createWriter: (sources: Sources) => Writer,
  ) {
    this.sources = new Sources(this);
    this.writer = createWriter(this.sources);
    this.writer.out.stopAt = pieceSizeOf(this.writer.settings);
    this.writer.walker.onAbandon = this.closeUnwritten.bind(this);
  }

  private closeUnwritten(reason: unknown): void {
    const { sources, writer } = this;
    // Nothing has been opened, and the caller may yet write the value in another way.
    if (sources.state !== 'free') return;
    const unvisited = writer.walker.stack.map((rest) => rest.unvisited);
    const unwritten = [...unvisited, ...this.values.splice(0).map(contentOf), sources.arrived];
    sources.reason = reason;
    sources.closing.push(closeUnreadSources(unwritten, reason, sources.opened));
  }

  /** The canonical form holds its output until a source's items have been counted, which running ahead would miss. */
  get mayRunAhead(): boolean {
    return this.outlet?.isFlushDue === true && !this.writer.settings.canonical;
  }

  runAhead<Chunk>(write: (chunk: Chunk) => Iterable<Child>, chunk: Chunk): boolean {
    const { out, walker } = this.writer;
    const { stopAt } = out;
    // To stop within a row costs more than a chunk that is a little too large.
    out.stopAt += stopAt >> 1;
    try {
      return walker.interject(write, chunk) && out.pos < stopAt;
    } catch (error) {
      this.failure = [error];
      return false;
    } finally {
      out.stopAt = stopAt;
    }
  }

  wake(): void {
    this.outlet?.drive();
  }

  /** How many values have yet to be written whole. */
  get backlog(): number {
    return this.values.length;
  }

  /**
   * Writes a value at once, before there is an outlet. If it has a source or passes `maxBytes`, this returns
   * undefined, and `work` goes on from there. So no getter runs twice, and no source is opened early.
   */
  writeWhole(value: unknown, maxBytes: number): Bytes | undefined {
    const { writer, sources } = this;
    const { out } = writer;
    sources.state = 'held';
    out.stopAt = Math.min(maxBytes, NO_STOP);
    let isDone = this.begin(value);
    while (!isDone && sources.state === 'held' && !out.isFull) isDone = writer.walker.resume();
    sources.state = 'free';
    out.stopAt = pieceSizeOf(writer.settings);
    if (isDone) {
      writer.endMessage();
      return out.take();
    }
    this.values.push(value);
    this.isUnderWay = true;
    return undefined;
  }

  announce(value: unknown): void {
    if (this.values.push(value) > 1) this.guard.watch(value);
  }

  /** The value has been announced. */
  feed(): void {}

  work(): 'used-up' | 'more' | 'waiting' {
    const { writer, sources } = this;
    if (this.failure) throw this.failure[0];
    if (sources.isWaiting) return 'waiting';
    this.isUnderWay = !(this.isUnderWay ? writer.walker.resume() : this.begin(this.values[0]));
    if (this.isUnderWay) {
      if (writer.out.isFull) this.emitWritten();
      return sources.isWaiting ? 'waiting' : 'more';
    }
    this.values.shift();
    this.endMessage();
    this.completeMessage();
    return 'used-up';
  }

  /** Call when the buffer ends with a whole message. */
  completeMessage(): void {
    const { out } = this.writer;
    this.completeBytes = out.pos;
    if (!this.coalesces || out.isFull) this.emitWritten();
  }

  finish(): void {
    this.emitWritten();
  }

  /** Other code is about to run, and a Node stream that has yet to be reached may fail meanwhile. */
  idle(): void {
    const { guard } = this;
    if (!this.isUnderWay) guard.watch(contentOf(this.values[0]));
    for (const rest of this.writer.walker.stack) guard.watch(rest.unvisited);
    guard.watch(this.sources.arrived);
  }

  isHolding(): boolean {
    return this.writer.out.pos > 0 || this.sources.holder?.isHolding() === true;
  }

  flush(): void {
    this.sources.holder?.release();
    this.emitWritten();
  }

  private emitWritten(): void {
    const { out } = this.writer;
    this.completeBytes = 0;
    if (out.pos > 0 && out.heldFrom > 0) for (const chunk of this.takeChunks()) this.outlet?.emit(chunk);
  }

  /** Empties the buffer. What was written in one go and is far over `chunkSize` is cut up. */
  takeChunks(): Bytes[] {
    const size = pieceSizeOf(this.writer.settings);
    const bytes = this.writer.out.take();
    if (bytes.length <= size * 2) return [bytes];
    return Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
      bytes.slice(index * size, (index + 1) * size),
    );
  }

  cancel(reason: unknown): Promise<unknown> {
    const { out, walker } = this.writer;
    walker.abandon(reason);
    out.pos = this.completeBytes;
    // Within a value, one more byte could complete it.
    if (this.valueStart !== undefined && out.taken <= this.valueStart) out.arrayHead(1);
    this.flush();
    return Promise.all(this.sources.closing);
  }

  private begin(value: unknown): boolean {
    const { writer } = this;
    if (value instanceof Messages) {
      this.valueStart = Infinity;
      const messages = this.sources.each(writer.out, value.source, (item) => this.message(item));
      return writer.walker.beginWith(messages, value.source);
    }
    writer.beginMessage();
    return writer.walker.begin(value);
  }

  private *message(value: unknown): Children {
    this.writer.beginMessage();
    this.valueStart = this.writer.out.written;
    yield [NO_STEP, value];
    this.valueStart = Infinity;
    this.writer.endMessage();
    this.completeBytes = this.writer.out.pos;
  }

  private endMessage(): void {
    this.writer.endMessage();
    this.guard.forget();
  }
}

/** One value, or `Messages`, written as the stream is read. */
export function readableOf(
  value: unknown,
  createWriter: (sources: Sources) => StoppingWriter,
): ReadableStream<Bytes> {
  const pump = new ValuePump(undefined, createWriter);
  pump.announce(value);
  return outputOf(pump);
}

/** The bytes of the one value that a pump has been given. */
export function outputOf(pump: ValuePump<StoppingWriter>): ReadableStream<Bytes> {
  const channel = new Channel<undefined, Bytes>(() => pump);
  pump.outlet = channel;
  channel.run();
  return channel.readable;
}

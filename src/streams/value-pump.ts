// Writes values a piece at a time, and pulls from the sources within them only as far as is being written.

import { itemsFrom } from '../encode/container-loops.js';
import { richOutput } from '../encode/rich-output.js';
import { type Child, type Children, NO_STEP } from '../encode/walker.js';
import { createWriter, isBinaryTag, type Writer } from '../encode/writer.js';
import { unsupported } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import type { BedExtension, Bytes } from '../model/values.js';
import { asBytes, bytePieces } from '../wire/bytes.js';
import { Lead } from '../wire/lead.js';
import { writeRawText } from '../wire/output.js';
import { textPieces, utf8Length } from '../wire/utf8.js';
import type { Channel, Pump } from './channel.js';
import { type ChunkSource, isReadableStream, openChunks } from './chunks.js';
import { closeUnreadSources } from './unread-sources.js';

/** The rich profile's `chunked`. */
interface Chunked {
  source: ChunkSource<unknown>;
  /** Starts a value, and returns the function that writes each chunk, or with none its end. */
  start(writer: Writer): (chunk?: [unknown]) => Children;
}

/** Stands for each item of a source as a message of its own. */
export class Messages {
  constructor(readonly source: ChunkSource<unknown>) {}

  get [Symbol.toStringTag](): string {
    return 'BedMessages';
  }
}

export class ValuePump implements Pump<unknown> {
  private readonly writer: Writer;
  /** A value that has been fed and not yet begun. */
  private next: [value: unknown] | undefined;
  private isWaiting = false;
  /** How much of the buffer is whole messages, which are sent even if the next one fails. */
  private completeBytes = 0;
  private reason: unknown;
  private closing: Promise<unknown>[] = [];

  constructor(
    private readonly channel: Channel<unknown, Bytes>,
    settings: Settings,
  ) {
    const writer = createWriter(settings);
    writer.stopAt = writer.longestWholeString = Math.min(settings.chunkSize, 2 ** 28);
    writer.pieces = (value, tag, depth) => this.pieces(value, tag, depth);
    writer.onAbandon = (reason) => {
      this.reason = reason;
      const unvisited = writer.stack.map((rest) => rest.unvisited);
      this.closing.push(...closeUnreadSources([...unvisited, this.next], reason));
    };
    this.writer = writer;
  }

  feed(value: unknown): void {
    this.next = [value];
  }

  work(): 'used-up' | 'more' | 'waiting' {
    const { writer, next } = this;
    if (this.isWaiting) return 'waiting';
    this.next = undefined;
    if (next) writer.beginMessage?.();
    const isDone = next ? writer.begin(next[0]) : writer.resume();
    if (isDone) writer.endMessage?.();
    if (isDone || writer.pos >= writer.stopAt) this.flush();
    return isDone ? 'used-up' : this.isWaiting ? 'waiting' : 'more';
  }

  isHolding(): boolean {
    return this.writer.pos > 0;
  }

  flush(): void {
    this.completeBytes = 0;
    if (this.writer.pos) this.channel.emit(this.writer.take());
  }

  cancel(reason: unknown): Promise<unknown> {
    this.writer.abandon(reason);
    this.writer.pos = this.completeBytes;
    this.flush();
    return Promise.all(this.closing);
  }

  private pieces(value: unknown, tag: string, depth: number): boolean | undefined {
    if (value instanceof Messages)
      return this.writer.nest(undefined, this.messages(value.source), depth, value.source);
    const children = this.childrenOf(value, tag, depth);
    return children && this.writer.nest(typeof value === 'object' ? value : undefined, children, depth + 1);
  }

  private childrenOf(value: unknown, tag: string, depth: number): Children | undefined {
    const { writer } = this;
    if (typeof value === 'string') return this.text(writer.wellFormed(value));
    if (tag === 'Content') return this.bytes(value as Uint8Array);
    if (tag === 'Blob' || tag === 'File') return this.blob(value as Blob);
    if (tag === 'BedChunked') return this.chunked(value as Chunked);
    if (isBinaryTag(tag)) {
      const data = asBytes(value as Uint8Array);
      if (data.length <= writer.stopAt) return undefined;
      writer.binaryHead(data.length);
      return this.bytes(data);
    }
    const { type, data } = tag === 'BedExtension' ? (value as BedExtension) : { type: 0, data: undefined };
    if (data && data.length > writer.stopAt) {
      richOutput(writer)?.checkExtensionType(type);
      writer.blobHead(data.length, type);
      return this.bytes(data);
    }
    if (!isReadableStream(value) && !(Symbol.asyncIterator in (value as object))) return undefined;
    writer.enter(depth);
    return this.list(value as AsyncIterable<unknown>);
  }

  private *text(text: string): Children {
    const { writer } = this;
    writer.stringHead(utf8Length(text));
    for (const piece of textPieces(text, Math.max(2, writer.stopAt >> 1))) {
      if (writer.pos >= writer.stopAt) yield;
      writeRawText(writer, piece);
    }
  }

  private *bytes(data: Uint8Array): Generator<undefined, void> {
    const { writer } = this;
    for (const piece of bytePieces(data, writer.stopAt)) {
      if (writer.pos >= writer.stopAt) yield;
      writer.raw(piece);
    }
  }

  private *blob(blob: Blob): Children {
    let due = blob.size;
    // The last byte waits for the source to end well, so that a failure never leaves a whole value.
    let lastByte: number | undefined;
    this.writer.binaryHead(due);
    yield* this.each(blob.stream(), (chunk) => {
      const data = asBytes(chunk);
      due -= data.length;
      if (due < 0) unsupported('A Blob gave more bytes than its size');
      if (!due && data.length) lastByte = data[data.length - 1];
      return this.bytes(due ? data : data.subarray(0, -1));
    });
    if (due) unsupported('A Blob gave fewer bytes than its size');
    if (lastByte !== undefined) this.writer.byte(lastByte);
  }

  private *chunked(chunked: Chunked): Children {
    const write = chunked.start(this.writer);
    yield* this.each(chunked.source, (chunk) => write([chunk]));
    yield* write();
  }

  private messages(source: ChunkSource<unknown>): Children {
    return this.each(source, (value) => this.message(value));
  }

  private *message(value: unknown): Children {
    this.writer.beginMessage?.();
    yield [NO_STEP, value];
    this.writer.endMessage?.();
    this.completeBytes = this.writer.pos;
  }

  private *list(source: ChunkSource<unknown>): Children {
    const { writer } = this;
    if (writer.settings.canonical) {
      // The canonical form has no lists, and an array needs its count.
      const items: unknown[] = [];
      yield* this.each(source, (item) => {
        items.push(item);
        return [];
      });
      writer.arrayHead(items.length);
      yield* itemsFrom(items, 0, items.length);
      return;
    }
    let index = 0;
    writer.byte(Lead.List);
    yield* this.each(source, (item) => [[index++, item]]);
    writer.byte(Lead.ListEnd);
  }

  /** Reads a source chunk by chunk, stopping the walk while each is awaited. */
  private *each<Chunk>(source: ChunkSource<Chunk>, write: (chunk: Chunk) => Iterable<Child>): Children {
    const reader = openChunks(source);
    let next: IteratorResult<Chunk> | undefined;
    let failure: [error: unknown] | undefined;
    const wake = (result?: IteratorResult<Chunk>) => {
      next = result;
      this.isWaiting = false;
      this.channel.drive();
    };
    const wakeFailed = (error: unknown) => {
      failure = [error];
      wake();
    };
    try {
      for (;;) {
        if (this.writer.pos >= this.writer.stopAt) yield;
        Promise.resolve(reader.read()).then(wake, wakeFailed);
        this.isWaiting = true;
        yield;
        if (failure) throw failure[0];
        if (!next || next.done) return;
        yield* write(next.value);
      }
    } finally {
      if (!next?.done && !failure) {
        const cancelled = reader.cancel(this.reason).catch(() => {});
        // A generator cannot close until its pending step ends, which may be never.
        if (!this.isWaiting || isReadableStream(source)) this.closing.push(cancelled);
      }
    }
  }
}

// Writes large strings and binaries a piece at a time, and asynchronous sources as they deliver.

import type { Child, Children } from '../encode/walker.js';
import { Writer } from '../encode/writer.js';
import type { Holder, Streamer } from '../encode/writing-plugin.js';
import { unsupported } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import { isAsyncSource, isBinaryType } from '../model/type-of.js';
import type { BedExtension } from '../model/value-classes.js';
import { asBytes, bytePieces } from '../wire/bytes.js';
import { type Output, writeRawText } from '../wire/output.js';
import { textPieces, utf8Length } from '../wire/utf8.js';
import type { ChunkSource } from './chunks.js';
import type { Sources } from './sources.js';
import { pieceSizeOf } from './value-pump.js';

export function streamingWriter(settings: Settings, sources: Sources): Writer {
  const writer = new Writer(settings);
  writer.streamer = new PieceWriter(writer, sources);
  return writer;
}

class PieceWriter implements Streamer {
  private readonly out: Output;

  constructor(
    private readonly writer: Writer,
    private readonly sources: Sources,
  ) {
    this.out = writer.out;
  }

  private get pieceSize(): number {
    return pieceSizeOf(this.writer.settings);
  }

  piecesOf(value: unknown, type: string, depth: number): Children | undefined {
    const { writer, out } = this;
    if (typeof value === 'string') return this.text(out.wellFormed(value));
    if (isBinaryType(type)) {
      const data = asBytes(value as Uint8Array);
      if (data.length <= this.pieceSize) return undefined;
      out.binaryHead(data.length);
      return this.content(data);
    }
    if (type === 'BedExtension') return this.extension(value as BedExtension);
    if (type !== 'Blob' && !isAsyncSource(value as object)) return undefined;
    writer.refuseSource?.();
    if (type === 'Blob') return this.blob(value as Blob);
    writer.ledger.checkDepth(depth);
    return writer.plugin?.awaitedList?.(value, depth, this) ?? this.list(value);
  }

  *content(bytes: Uint8Array): Children {
    const { out } = this;
    for (const piece of bytePieces(bytes, this.pieceSize)) {
      out.raw(piece);
      if (out.isFull) yield;
    }
  }

  each(source: unknown, write: (chunk: unknown) => Iterable<Child>, holder?: Holder): Children {
    return this.sources.each(this.out, source as ChunkSource<unknown>, write, holder);
  }

  private *text(text: string): Children {
    const { out } = this;
    out.stringHead(utf8Length(text));
    for (const piece of textPieces(text, Math.max(2, this.pieceSize >> 1))) {
      if (out.isFull) yield;
      writeRawText(out, piece);
    }
  }

  private extension({ type, data }: BedExtension): Children | undefined {
    if (!data || data.length <= this.pieceSize) return undefined;
    this.writer.plugin?.checkExtensionType(type);
    this.out.blobHead(data.length, type);
    return this.content(data);
  }

  private *blob(blob: Blob): Children {
    let due = blob.size;
    // The last byte waits for the source to end well, so that a failure never leaves a whole value.
    let lastByte: number | undefined;
    this.out.binaryHead(due);
    yield* this.each(blob.stream(), (chunk) => {
      const data = asBytes(chunk as Uint8Array);
      due -= data.length;
      if (due < 0) unsupported('A Blob gave more bytes than its size');
      if (!due && data.length) lastByte = data[data.length - 1];
      return this.content(due ? data : data.subarray(0, -1));
    });
    if (due) unsupported('A Blob gave fewer bytes than its size');
    if (lastByte !== undefined) this.out.byte(lastByte);
  }

  private list(source: unknown): Children {
    let index = 0;
    return this.writer.containers.uncounted(this.each(source, (item) => [[index++, item]]));
  }
}

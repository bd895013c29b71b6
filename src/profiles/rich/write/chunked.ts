// Writes what `chunked` wraps, as its source gives it.

import type { Children } from '../../../core/encode/walker.js';
import type { WriterHost } from '../../../core/encode/writer.js';
import type { WritingPlugin } from '../../../core/encode/writing-plugin.js';
import { asBytes, type ByteSource, bytePieces } from '../../../core/wire/bytes.js';
import { Lead } from '../../../core/wire/lead.js';
import { TextJoiner } from '../../../core/wire/text-joiner.js';
import { textPieces } from '../../../core/wire/utf8.js';
import type { BedChunked } from '../wrappers.js';

/** The most of a source's chunk that is written before the reader gets a turn, in UTF-16 units. */
const SLICE = 21_845;

export function* chunkedChildren(
  writer: WriterHost,
  plugin: WritingPlugin,
  { source, type }: BedChunked,
): Children {
  const { out, streamer } = writer;
  const joiner = type === 'string' ? new TextJoiner() : undefined;

  function* write(pieces: Iterable<string | Uint8Array>): Children {
    for (const piece of pieces) {
      plugin.chunkedPiece(piece);
      if (out.isFull) yield;
    }
  }
  const writeText = (text: string) => write(textPieces(out.wellFormed(text), SLICE));
  const writeChunk = (chunk: unknown) =>
    joiner ? writeText(joiner.add(chunk)) : write(bytePieces(asBytes(chunk as ByteSource), SLICE * 3));

  writer.refuseSource?.();
  if (!streamer && !(Symbol.iterator in source)) writer.refuseAsyncSource();
  plugin.chunkedHead(joiner !== undefined);
  if (streamer) yield* streamer.each(source, writeChunk);
  else for (const chunk of source as Iterable<unknown>) yield* writeChunk(chunk);
  if (joiner) yield* writeText(joiner.finish());
  out.byte(Lead.ListEnd);
}

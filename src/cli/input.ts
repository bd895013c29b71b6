import { createReadStream, fstatSync, statSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createGunzip } from 'node:zlib';
import { Transcoder } from '../json/text-input.js';
import { concat } from '../wire/bytes.js';
import type { Invocation } from './arguments.js';
import { parseHex } from './hex.js';
import { UsageError } from './report.js';

export type Chunks = AsyncIterable<Uint8Array>;

export interface CliInput {
  chunks: Chunks;
  /** The start of `chunks`, for telling what kind of file this is. */
  head: Uint8Array;
  /** The size of the file, if it is one, and how much has been read. */
  size: number | undefined;
  bytesRead(): number;
  close(): void;
}

/** As BED, these would start a blob of over 2^59 bytes, so they cannot be mistaken. */
const GZIP = [0x1f, 0x8b, 0x08];

/** Reads ahead while `wantsMore` says so. A live pipe must not be waited on for longer than that. */
async function peek(source: Chunks, wantsMore: (head: Uint8Array) => boolean): Promise<[Uint8Array, Chunks]> {
  const iterator = source[Symbol.asyncIterator]();
  let head: Uint8Array = new Uint8Array(0);
  while (wantsMore(head)) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = concat([head, value]);
  }
  async function* all() {
    if (head.length) yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, all()];
}

async function hexBytes(source: Chunks): Promise<Chunks> {
  const transcoder = new Transcoder();
  const text = concat([transcoder.convert(await buffer(source)), transcoder.convert(undefined)]);
  return Readable.from([parseHex(new TextDecoder().decode(text))]);
}

export async function openInput({ file, hexText, flags }: Invocation): Promise<CliInput> {
  const isStdin = file === undefined && hexText === undefined;
  if (isStdin && process.stdin.isTTY && !flags.hex) throw new UsageError('Name a file, or pipe the input in');
  const stats = file !== undefined ? statSync(file) : isStdin ? fstatSync(0) : undefined;
  const stream =
    file !== undefined
      ? createReadStream(file)
      : isStdin
        ? process.stdin
        : Readable.from([Buffer.from(hexText as string)]);

  let bytesRead = 0;
  async function* counted(): Chunks {
    for await (const chunk of stream) {
      bytesRead += chunk.length;
      yield chunk;
    }
  }

  const mayBeGzip = (start: Uint8Array) =>
    GZIP.every((byte, index) => index >= start.length || start[index] === byte);
  const source = flags.hex ? await hexBytes(counted()) : counted();
  let [head, chunks] = await peek(source, (start) => start.length < GZIP.length && mayBeGzip(start));
  if (head.length >= GZIP.length && mayBeGzip(head)) {
    // An error reaches whoever reads the last stream.
    [head, chunks] = await peek(
      pipeline(chunks, createGunzip({ chunkSize: 65_536 }), () => {}),
      (start) => !start.length,
    );
  }
  return {
    chunks,
    head,
    size: stats?.isFile() ? stats.size : undefined,
    bytesRead: () => bytesRead,
    close: () => stream.destroy(),
  };
}

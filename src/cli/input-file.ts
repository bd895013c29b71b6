import { createReadStream, fstatSync, openSync, type Stats } from 'node:fs';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { isatty, ReadStream } from 'node:tty';
import { constants, gunzipSync } from 'node:zlib';
import { ByteCursor } from '../compression/byte-cursor.js';
import { compressionAt, inflateFile } from '../compression/compressed-files.js';
import { concat } from '../core/wire/bytes.js';
import { Transcoder } from '../json/text-input.js';
import type { Invocation } from './arguments.js';
import { likelyFormats } from './formats/recognise.js';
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

/** The length at the start of a BSON document of 559,903 bytes has the same bytes as gzip's signature. */
function isBsonLikeGzip(head: Uint8Array): boolean {
  try {
    gunzipSync(head.subarray(0, 256), { finishFlush: constants.Z_SYNC_FLUSH });
    return false;
  } catch {
    return likelyFormats(head).includes('bson');
  }
}

function cursorOver(source: Chunks): ByteCursor {
  const chunks = source[Symbol.asyncIterator]();
  return new ByteCursor(async () => (await chunks.next()).value);
}

async function* restOf(input: ByteCursor): Chunks {
  for (let chunk = await input.read(); chunk; chunk = await input.read()) yield chunk;
}

async function hexBytes(source: Chunks): Promise<Chunks> {
  const transcoder = new Transcoder();
  const text = concat([transcoder.convert(await buffer(source)), transcoder.convert(undefined)]);
  return Readable.from(parseHex(new TextDecoder().decode(text)));
}

/**
 * Reading a pipe or a terminal as a file would block a thread, and the process could not exit until more came.
 * Nor will `process.stdin` do for the rest: it reads as empty if it is a folder or a disk.
 */
function streamOf(descriptor: number, stats: Stats): Readable {
  const isLive = stats.isFIFO() || stats.isSocket() || isatty(descriptor);
  if (!isLive && !(descriptor === 0 && process.platform === 'win32'))
    return createReadStream('', { fd: descriptor });
  if (descriptor === 0) return process.stdin;
  return isatty(descriptor) ? new ReadStream(descriptor) : new Socket({ fd: descriptor, writable: false });
}

export async function openInput(
  { file, hexText, flags, command, format }: Invocation,
  warn: (message: string) => void,
): Promise<CliInput> {
  const isStdin = file === undefined && hexText === undefined;
  if (isStdin && process.stdin.isTTY && !flags.hex) throw new UsageError('Name a file, or pipe the input in');
  const descriptor = file === undefined ? 0 : openSync(file, 'r');
  const stats = hexText === undefined ? fstatSync(descriptor) : undefined;
  const stream = stats ? streamOf(descriptor, stats) : Readable.from([Buffer.from(hexText as string)]);

  let bytesRead = 0;
  async function* counted(): Chunks {
    for await (const chunk of stream) {
      bytesRead += chunk.length;
      yield chunk;
    }
  }

  let input = cursorOver(flags.hex ? await hexBytes(counted()) : counted());
  const compression = await compressionAt(input);
  const isBson = command === 'encode' && format === 'bson';
  if (compression && !(isBson && isBsonLikeGzip(await input.peek()))) {
    const onSpace = () => warn(`White space follows the ${compression} data, and was ignored`);
    const pieces = inflateFile(input, compression, onSpace);
    input = new ByteCursor(async () => (await pieces.next()).value?.bytes);
  }
  return {
    // A live pipe must not be waited on for more than its first chunk.
    head: await input.peek(),
    chunks: restOf(input),
    size: stats?.isFile() ? stats.size : undefined,
    bytesRead: () => bytesRead,
    close: () => stream.destroy(),
  };
}

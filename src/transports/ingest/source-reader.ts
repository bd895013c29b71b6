// Opens any kind of source at an offset, or as near before it as it can, and releases it.

import { BedError, fail } from '../../core/model/errors.js';
import { claimedName, isAsyncSource, typeOf } from '../../core/model/type-of.js';
import { pulledStream } from '../../core/streams/channel.js';
import { type ChunkReader, openChunks } from '../../core/streams/chunks.js';
import { iterate, makeIterable } from '../../core/streams/iterate.js';
import { holdErrors, isNodeStream } from '../../core/streams/node-streams.js';
import { asBytes } from '../../core/wire/bytes.js';
import type { BodyType } from '../http/body-type.js';
import { Download, type Expected } from './download.js';
import { checkFunction, type PartOptions } from './ingest-options.js';
import type { Validator } from './saved-state.js';

type ByteStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** A stream from byte 0; a `Blob`; a function that opens a stream at an offset; or what to download. */
export type BedSource =
  ByteStream | Blob | ((start: number) => ByteStream | Promise<ByteStream>) | URL | Request;

const isStream = (given: unknown): given is ByteStream =>
  Object(given) === given && isAsyncSource(given as object);

/** Not every runtime gives a request that name. */
const isRequest = (given: unknown): given is Request =>
  claimedName(given) === 'Request' || (typeof Request === 'function' && given instanceof Request);

function checkSource(source: BedSource): void {
  // A request that a server has received must not be sent again, to whichever host it names.
  if (isRequest(source) && (source.method !== 'GET' || source.headers.has('range')))
    fail(
      'invalid-option',
      'A Request is downloaded, so it must be a GET with no Range; to read an upload, pass its body',
    );
  if (
    !isStream(source) &&
    typeof source !== 'function' &&
    !isRequest(source) &&
    !/^(Blob|URL)$/.test(typeOf(source))
  )
    fail(
      'invalid-option',
      'The source must be a stream, a Blob, a function that opens a stream, a URL object or a Request',
    );
}

/**
 * In Node, the size of a blob from `fs.openAsBlob` wraps at 4 GiB, and a slice ends at that false size. Only the stream
 * of the whole blob goes on past it, and nothing else shows that there is more.
 */
async function* blobFrom(blob: Blob, start: number): AsyncGenerator<Uint8Array> {
  const { node, bun, deno } = globalThis.process?.versions ?? {};
  if (start > 0) yield* iterate(blob.slice(start).stream());
  if (start > 0 && (!node || bun || deno)) return;
  let passed = start && Math.max(start, blob.size);
  for await (const chunk of iterate(blob.stream())) {
    yield chunk.subarray(passed);
    passed = Math.max(0, passed - chunk.length);
  }
}

export class SourceReader {
  private chunks: ChunkReader<Uint8Array> | undefined = undefined;
  private download: Download | undefined = undefined;
  private closed: [reason: unknown] | undefined = undefined;
  private interrupt: ((reason: unknown) => void) | undefined = undefined;
  private readonly signals: AbortSignal[];
  private readonly onAbort = (event: Event) => this.close((event.target as AbortSignal).reason);

  constructor(
    private readonly source: BedSource,
    private readonly options: PartOptions,
  ) {
    checkSource(source);
    checkFunction('fetch', options.fetch);
    this.signals = [options.signal, isRequest(source) ? source.signal : undefined].filter(
      (signal) => !!signal,
    );
    if (this.signals.some((signal) => typeof signal.addEventListener !== 'function'))
      fail('invalid-option', 'signal must be an AbortSignal');
    if (isStream(source)) this.take(source);
    for (const signal of this.signals) signal.addEventListener('abort', this.onAbort);
    const aborted = this.signals.find((signal) => signal.aborted);
    if (aborted) this.close(aborted.reason);
  }

  /** What the server has said that a download is. */
  get type(): BodyType | undefined {
    return this.download?.type;
  }

  get validator(): Validator | null {
    return this.download?.validator ?? null;
  }

  private take(stream: ByteStream): void {
    if (!isStream(stream)) fail('invalid-option', "The source's function must give a stream of bytes");
    if (isNodeStream(stream)) holdErrors(stream);
    this.chunks = openChunks(stream);
    if (this.closed) this.chunks.cancel(this.closed[0]);
  }

  /** Gives the offset at which its bytes start. */
  async open(start: number, expected: Expected): Promise<number> {
    const { source } = this;
    this.checkOpen();
    if (isStream(source)) return 0;
    if (typeof source === 'function')
      await this.untilClosed(Promise.resolve(source(start)).then((stream) => this.take(stream)));
    else if (typeOf(source) === 'Blob') this.take(blobFrom(source as Blob, start));
    else {
      this.download = new Download(source as URL | Request, this.options, start, expected);
      await this.untilClosed(this.download.open());
    }
    return start;
  }

  async read(): Promise<Uint8Array | undefined> {
    this.checkOpen();
    if (this.download) return this.untilClosed(this.download.read());
    const { done, value } = await this.untilClosed((this.chunks as ChunkReader<Uint8Array>).read());
    return done ? undefined : asBytes(value);
  }

  /** Rejects as soon as the source is closed, as by a signal. Only one thing is awaited at a time. */
  untilClosed<Result>(pending: Result | Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.interrupt = reject;
      if (this.closed) reject(this.closed[0]);
      Promise.resolve(pending).then(resolve, reject);
    });
  }

  checkOpen(): void {
    if (this.closed) throw this.closed[0];
  }

  close(reason: unknown = new BedError('closed', 'The stream has ended, or has been cancelled')): void {
    if (this.closed) return;
    this.closed = [reason];
    for (const signal of this.signals) signal.removeEventListener('abort', this.onAbort);
    this.interrupt?.(reason);
    this.chunks?.cancel(reason);
    this.download?.close(reason);
  }

  /** A stream of what `next` gives. However it ends, this source is released. */
  streamOf<Chunk>(next: () => Promise<IteratorResult<Chunk, void>>): ReadableStream<Chunk> {
    const read = async () => {
      try {
        this.checkOpen();
        const { done = false, value } = await next();
        this.checkOpen();
        if (done) this.close();
        return { done, value: value as Chunk };
      } catch (error) {
        this.close(error);
        throw error;
      }
    };
    return makeIterable(pulledStream(read, (reason) => this.close(reason)));
  }
}

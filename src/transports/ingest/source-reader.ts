// Opens any kind of source at an offset, or as near before it as it can, and releases it.

import { BedError, fail } from '../../core/model/errors.js';
import { claimedName, isAsyncSource, typeOf } from '../../core/model/type-of.js';
import { pulledStream } from '../../core/streams/channel.js';
import { type ChunkReader, cancelStream, openChunks } from '../../core/streams/chunks.js';
import { iterate, makeIterable } from '../../core/streams/iterate.js';
import { holdErrors, isNodeStream } from '../../core/streams/node-streams.js';
import { asBytes } from '../../core/wire/bytes.js';
import type { BodyType } from '../http/body-type.js';
import { Download, type Expected, isResponse } from './download.js';
import { checkTime, checkType, type SourceOptions } from './ingest-options.js';
import type { Validator } from './saved-state.js';

type ByteStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/**
 * What an import can read: a stream from byte 0; bytes; a `Blob`; a function that opens a stream at an offset; the `URL`
 * of a file or a download; a `Request` to download; or a `Response`.
 */
export type BedSource =
  | ByteStream
  | Uint8Array
  | Blob
  | ((start: number) => ByteStream | Promise<ByteStream>)
  | URL
  | Request
  | Response;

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
    !isRequest(source) &&
    !isResponse(source) &&
    !/^(function|Uint8Array|Blob|URL)$/.test(typeOf(source))
  )
    fail(
      'invalid-option',
      'The source must be a stream, a Uint8Array, a Blob, a function that opens a stream, a URL object, a Request or a Response',
    );
}

/** It is asked for, not imported, so that this can be bundled for any runtime. */
const fileSystem = () =>
  globalThis.process?.getBuiltinModule?.('node:fs') ??
  fail('invalid-option', 'This runtime has no files; pass a Blob, or a URL to download');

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
  private storedSize: number | undefined = undefined;
  private chunks: ChunkReader<Uint8Array> | undefined = undefined;
  private download: Download | undefined = undefined;
  private closed: [reason: unknown] | undefined = undefined;
  /** Each rejects something that `untilClosed` is waiting for. */
  private readonly interrupts = new Set<(reason: unknown) => void>();
  private readonly signals: AbortSignal[];
  private readonly onAbort = (event: Event) => this.close((event.target as AbortSignal).reason);

  constructor(
    private readonly source: BedSource,
    private readonly options: SourceOptions,
  ) {
    checkSource(source);
    checkType('fetch', options.fetch, 'function');
    checkTime('retryFor', options.retryFor, 0);
    checkTime('stallTimeout', options.stallTimeout, 1);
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

  /** The size of the whole source, where it says that. */
  get size(): number | undefined {
    return this.download ? this.download.size : this.storedSize;
  }

  private take(stream: ByteStream | Uint8Array[]): void {
    if (isNodeStream(stream)) holdErrors(stream);
    this.chunks = openChunks(stream);
    if (this.closed) this.chunks.cancel(this.closed[0]);
  }

  /** Gives the offset at which its bytes start. */
  async open(start: number, expected: Expected): Promise<number> {
    this.checkOpen();
    if (isStream(this.source)) return 0;
    await this.untilClosed(this.openAt(this.source, start, expected));
    return start;
  }

  private async openAt(
    source: Exclude<BedSource, ByteStream>,
    start: number,
    expected: Expected,
  ): Promise<void> {
    const type = typeOf(source);
    if (typeof source === 'function') {
      const stream = await source(start);
      if (!isStream(stream)) fail('invalid-option', "The source's function must give a stream of bytes");
      this.take(stream);
    } else if (type === 'Uint8Array') {
      const bytes = asBytes(source as Uint8Array);
      this.storedSize = bytes.length;
      this.take([bytes.subarray(start)]);
    } else if (type === 'Blob') {
      this.storedSize = (source as Blob).size;
      this.take(blobFrom(source as Blob, start));
    } else if (type === 'URL' && (source as URL).protocol === 'file:' && !this.options.fetch) {
      await this.openFile(source as URL, start);
    } else {
      this.download = new Download(source as URL | Request | Response, this.options, start, expected);
      await this.download.open();
    }
  }

  private async openFile(url: URL, start: number): Promise<void> {
    const { promises, createReadStream } = fileSystem();
    const stats = await promises.stat(url);
    if (stats.isFile()) this.storedSize = stats.size;
    // A pipe refuses any `start`, even 0.
    this.take(createReadStream(url, { start: start || undefined }));
  }

  async read(): Promise<Uint8Array | undefined> {
    this.checkOpen();
    if (this.download) return this.untilClosed(this.download.read());
    const { done, value } = await this.untilClosed((this.chunks as ChunkReader<Uint8Array>).read());
    return done ? undefined : asBytes(value);
  }

  /** Rejects as soon as the source is closed, as by a signal. */
  untilClosed<Result>(pending: Result | Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.interrupts.add(reject);
      if (this.closed) reject(this.closed[0]);
      Promise.resolve(pending)
        .then(resolve, reject)
        .then(() => this.interrupts.delete(reject));
    });
  }

  checkOpen(): void {
    if (this.closed) throw this.closed[0];
  }

  close(reason: unknown = new BedError('closed', 'The stream has ended, or has been cancelled')): void {
    if (this.closed) return;
    this.closed = [reason];
    for (const signal of this.signals) signal.removeEventListener('abort', this.onAbort);
    for (const interrupt of this.interrupts) interrupt(reason);
    this.chunks?.cancel(reason);
    if (this.download) this.download.close(reason);
    else if (isResponse(this.source)) cancelStream(this.source.body, reason);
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

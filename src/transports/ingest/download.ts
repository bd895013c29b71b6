// A download that carries on when its connection drops.
//
// Each new response must have the validator of the first, and must repeat the last bytes that were taken. So a
// file that has changed is an error, and is never spliced. A connection can also be closed cleanly too soon. So where no
// length vouches for the end and the server offers ranges, one more request confirms it.

import { BedError, fail } from '../../core/model/errors.js';
import { copyOfInit } from '../../core/model/request-init.js';
import { claimedName } from '../../core/model/type-of.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { READ_ALREADY } from '../http/body.js';
import { type BodyType, statusError } from '../http/body-type.js';
import { acceptFor } from '../http/media-types.js';
import { type Extent, extentOf, isJson, typeOfDownload, validatorOf } from './download-head.js';
import { type Guard, guardStart, RecentBytes, refuseChange } from './guard.js';
import type { SourceOptions } from './ingest-options.js';
import { asksForRetry, Dropped, delay, fromNetwork, Retries } from './retries.js';
import type { SavedState, Validator } from './saved-state.js';

const RETRY_FOR_MS = 60_000;
const STALL_TIMEOUT_MS = 30_000;

/** Not every runtime gives a response that name. */
export const isResponse = (given: unknown): given is Response =>
  claimedName(given) === 'Response' || (typeof Response === 'function' && given instanceof Response);

/** A server that compresses makes its tag weak. */
const withoutWeakness = (value: string | null) => value?.replace(/^W\//, '');

/** What the checkpoints say of a download. `state` is that of `from`. */
export interface Expected {
  validator: Validator | null;
  state: SavedState | undefined;
}

export class Download {
  /** Set by the first response. */
  type: BodyType | undefined = undefined;
  size: number | undefined = undefined;
  validator: Validator | null;
  private body: ReadableStreamDefaultReader<Uint8Array> | undefined = undefined;
  private extent!: Extent;
  private recent = new RecentBytes(0);
  private ranges: 'unknown' | 'offered' | 'of-other-format' = 'unknown';
  /** Set from an end that no length vouched for, until new bytes come. */
  private isConfirming = false;
  /** Where the bytes that have been given end. Its hash is known once there have been some. */
  private taken: Guard;
  /** One aborts as the download is closed. The other is that of the latest request, and aborts as that is given up. */
  private readonly closing = new AbortController();
  private attempt = new AbortController();

  constructor(
    /** A response is read once, since it does not show how to ask for another. */
    private readonly source: URL | Request | Response,
    private readonly options: SourceOptions,
    private readonly start: number,
    private readonly expected: Expected,
  ) {
    this.validator = expected.validator;
    this.taken = { offset: start, hash: 0 };
  }

  async open(): Promise<void> {
    await this.retrying(() => this.connect());
  }

  read(): Promise<Uint8Array | undefined> {
    return this.retrying(() => this.readNew());
  }

  close(reason: unknown): void {
    this.closing.abort(reason);
    this.disconnect(reason);
  }

  private disconnect(reason: unknown): void {
    cancelStream(this.body, reason);
    this.body = undefined;
    this.attempt.abort(reason);
  }

  private get canResume(): boolean {
    return this.validator !== null && !isResponse(this.source);
  }

  private awaited<Result>(pending: Promise<Result>): Promise<Result> {
    const { stallTimeout = this.canResume ? STALL_TIMEOUT_MS : Infinity } = this.options;
    return fromNetwork(pending, stallTimeout, this.attempt.signal);
  }

  /** Each action brings progress if it succeeds, so each has the whole time for its tries. */
  private async retrying<Result>(action: () => Promise<Result>): Promise<Result> {
    const { signal } = this.closing;
    let retries: Retries | undefined;
    for (;;) {
      try {
        return await action();
      } catch (error) {
        if (!(error instanceof Dropped)) throw error;
        this.disconnect(error.cause);
        signal.throwIfAborted();
        retries ??= new Retries(this.options.retryFor ?? RETRY_FOR_MS);
        const mayRetry = this.canResume || (!this.type && !isResponse(this.source));
        const wait = mayRetry ? retries.delayAfter(error, this.canResume) : undefined;
        if (wait === undefined) throw this.failure(error.cause);
        await delay(wait, signal);
        signal.throwIfAborted();
      }
    }
  }

  private failure(cause: unknown): unknown {
    if (!this.type) return cause;
    const advice = isResponse(this.source)
      ? 'pass its URL or Request'
      : 'serve it with an ETag or Last-Modified';
    const reason = this.canResume
      ? 'The download was cut off, and did not come back within retryFor; carry on later from a checkpoint'
      : `The download was cut off; to have it carry on, ${advice}`;
    return new BedError('truncated', reason, { offset: this.taken.offset, cause });
  }

  private async connect(): Promise<ReadableStreamDefaultReader<Uint8Array>> {
    const from = Math.max(this.start, guardStart(this.taken.offset));
    const { source } = this;
    this.closing.signal.throwIfAborted();
    const headers = isResponse(source) ? new Headers() : this.headersFrom(source, from);
    const response = isResponse(source) ? source : await this.awaited(this.send(source, headers));
    if (response.bodyUsed || response.body?.locked) fail('closed', READ_ALREADY);
    if (headers.has('range') && response.ok && isJson(response)) {
      // A server that turns JSON into BED has ranges of the JSON alone.
      cancelStream(response.body);
      this.ranges = 'of-other-format';
      return this.connect();
    }
    try {
      this.checkStatus(response);
      this.checkVersion(response, headers);
      this.type ??= typeOfDownload(response, this.options, this.expected.state);
      this.extent = extentOf(response, from);
    } catch (error) {
      cancelStream(response.body);
      throw error;
    }
    const offersRanges = response.status === 206 || response.headers.get('accept-ranges') === 'bytes';
    if (offersRanges && this.ranges === 'unknown') this.ranges = 'offered';
    if (this.extent.isSized && this.extent.minEnd > 0) this.size = this.extent.minEnd;
    this.recent = new RecentBytes(this.extent.start);
    this.body = (response.body ?? new Blob([]).stream()).getReader();
    return this.body;
  }

  /** A range would count compressed bytes, or be of another representation. */
  private get mayAskForRange(): boolean {
    return !this.validator?.isCompressed && this.ranges !== 'of-other-format';
  }

  private headersFrom(request: URL | Request, offset: number): Headers {
    const { validator } = this;
    const headers = new Headers(request instanceof URL ? {} : request.headers);
    if (!headers.has('accept')) headers.set('accept', acceptFor(this.options));
    // An empty file has no range at all.
    if (this.taken.offset > 0 && this.mayAskForRange) {
      headers.set('range', `bytes=${offset}-`);
      // A weak tag is not allowed there. The response is checked in any case.
      if (validator && !validator.value.startsWith('W/')) headers.set('if-range', validator.value);
    }
    return headers;
  }

  private async send(source: URL | Request, headers: Headers): Promise<Response> {
    const { fetch = globalThis.fetch } = this.options;
    const request: Partial<Request> = source instanceof URL ? {} : source;
    // A browser's cache would answer ranges from the compressed bytes that it holds, and have readers of one URL take
    // turns. A runtime that has no such member may refuse it.
    const skipsCache = 'cache' in Request.prototype && (request.cache ?? 'default') === 'default';
    this.attempt = new AbortController();
    return fetch(source, {
      ...copyOfInit(request, {}),
      ...(skipsCache && { cache: 'no-store' }),
      headers,
      signal: this.attempt.signal,
    });
  }

  private checkStatus(response: Response): void {
    const { ok, status } = response;
    if (ok) return;
    if (status === 416) refuseChange(this.taken.offset);
    const error = statusError(status, `The server answered with status ${status}; check the URL`);
    throw status >= 500 || asksForRetry(status) ? new Dropped(error, response) : error;
  }

  /** A 206 says that `If-Range` has held, and need not repeat the headers that the client has (RFC 9110, 15.3.7). */
  private checkVersion({ status, headers }: Response, asked: Headers): void {
    const { validator } = this;
    if (!validator) this.validator = validatorOf(headers);
    else if (status === 206 && asked.has('if-range') && !headers.has(validator.header)) return;
    else if (withoutWeakness(headers.get(validator.header)) !== withoutWeakness(validator.value))
      refuseChange(this.taken.offset);
  }

  /** Passes over what has been given already. */
  private async readNew(): Promise<Uint8Array | undefined> {
    const { taken } = this;
    do {
      const body = this.body ?? (await this.connect());
      const { done, value } = await this.awaited(body.read());
      if (done) {
        if (this.isAtEnd()) return undefined;
        this.isConfirming = true;
        this.body = undefined;
        continue;
      }
      this.recent.add(value);
      // The bytes before `start` were never taken, so a guard that reaches back there cannot be checked.
      if (taken.offset > this.start && guardStart(taken.offset) >= this.start) this.recent.check(taken);
    } while (this.recent.end <= taken.offset);
    const { recent } = this;
    this.isConfirming = false;
    this.taken = { offset: recent.end, hash: recent.hashBefore(recent.end) };
    return recent.from(taken.offset);
  }

  /** Call when a response has ended. Returns false if it takes another to tell whether the file has. */
  private isAtEnd(): boolean {
    const { end } = this.recent;
    const { minEnd, isSized } = this.extent;
    // A server may give less of a range than was asked for.
    if (end < minEnd || (end < this.taken.offset && !isSized)) throw new Dropped(undefined);
    if (end < this.taken.offset) refuseChange(end);
    const canConfirm = this.canResume && this.ranges === 'offered' && this.mayAskForRange;
    return isSized || this.isConfirming || !canConfirm;
  }
}

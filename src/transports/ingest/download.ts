// A download that carries on when its connection drops.
//
// Each new response must have the validator of the first, and must repeat the last bytes that were taken. So a
// file that has changed is an error, and is never spliced. A connection can also be closed cleanly too soon. So where no
// length vouches for the end and the server offers ranges, one more request confirms it.

import { BedError, fail } from '../../core/model/errors.js';
import { copyOfInit } from '../../core/model/request-init.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { type BodyType, bodyTypeOf, errorOfAbsence, statusError, typeNamed } from '../http/body-type.js';
import { acceptFor, profilesOf } from '../http/media-types.js';
import { type Guard, guardStart, RecentBytes, refuseChange } from './guard.js';
import type { PartOptions } from './ingest-options.js';
import type { SavedState, Validator } from './saved-state.js';

const MAX_RETRIES = 6;
/** It doubles with each try that brings nothing new. */
const FIRST_DELAY_MS = 100;

/** A failure that another try may not have. */
class Dropped {
  constructor(readonly cause: unknown) {}
}

const isTemporary = (status: number) => status >= 500 || status === 408 || status === 429;
const isCompressed = (headers: Headers) => (headers.get('content-encoding') ?? 'identity') !== 'identity';

function validatorOf(headers: Headers): Validator | null {
  const header = headers.get('etag') ? 'etag' : 'last-modified';
  const value = headers.get(header);
  return value ? { header, value, isCompressed: isCompressed(headers) } : null;
}

/** A server that compresses makes its tag weak. */
const withoutWeakness = (value: string | null) => value?.replace(/^W\//, '');

function delay(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    signal.addEventListener('abort', end);
  });
}

/** What the checkpoints say of a download. `state` is that of `from`. */
export interface Expected {
  validator: Validator | null;
  state: SavedState | undefined;
}

/** What a response says of its bytes, as offsets in the file. */
interface Extent {
  start: number;
  /** The file goes on at least this far. */
  minEnd: number;
  /** Whether the file is known to end there. */
  isSized: boolean;
}

function extentOf({ status, headers, type }: Response, asked: number): Extent {
  // A page cannot see whether the response of another origin was compressed. `fetch` checks the length in any case.
  const length = isCompressed(headers) || type === 'cors' ? 0 : Number(headers.get('content-length')) || 0;
  if (status !== 206) return { start: 0, minEnd: length, isSized: headers.has('content-length') };
  // Nor can it see the `Content-Range`, unless that origin exposes it.
  const range = headers.get('content-range') ?? `bytes ${asked}-`;
  const [, first, last = -1, size] = /^bytes (\d+)-(\d+)?(?:\/(\d+))?/.exec(range) ?? [];
  if (!(Number(first) <= asked) || isCompressed(headers))
    throw statusError(
      status,
      'The server answered with a range that was not asked for, or that is compressed',
    );
  return { start: Number(first), minEnd: Number(size ?? Number(last) + 1), isSized: size !== undefined };
}

const isJson = ({ headers }: Response) => typeNamed(headers.get('content-type'), [])?.isJson;

export class Download {
  /** Set by the first response. */
  type: BodyType | undefined = undefined;
  validator: Validator | null;
  private body: ReadableStreamDefaultReader<Uint8Array> | undefined = undefined;
  private extent!: Extent;
  private recent = new RecentBytes(0);
  private ranges: 'unknown' | 'offered' | 'of-other-format' = 'unknown';
  /** Set from an end that no length vouched for, until new bytes come. */
  private isConfirming = false;
  private retries = 0;
  /** Where the bytes that have been given end. Its hash is known once there have been some. */
  private taken: Guard;
  private readonly controller = new AbortController();

  constructor(
    private readonly request: URL | Request,
    private readonly options: PartOptions,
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
    cancelStream(this.body, reason);
    this.controller.abort(reason);
  }

  private async retrying<Result>(action: () => Promise<Result>): Promise<Result> {
    const { signal } = this.controller;
    for (;;) {
      try {
        return await action();
      } catch (error) {
        if (!(error instanceof Dropped)) throw error;
        this.body = undefined;
        signal.throwIfAborted();
        if (!this.validator || this.retries === MAX_RETRIES) throw this.failure(error.cause);
      }
      await delay(FIRST_DELAY_MS * 2 ** this.retries++, signal);
      signal.throwIfAborted();
    }
  }

  private failure(cause: unknown): unknown {
    if (!this.type) return cause;
    const reason = this.validator
      ? `The download was cut off, and ${MAX_RETRIES} more tries brought nothing; carry on later from a checkpoint`
      : 'The download was cut off; to have it carry on, serve it with an ETag or Last-Modified';
    return new BedError('truncated', reason, { offset: this.taken.offset, cause });
  }

  private async connect(): Promise<ReadableStreamDefaultReader<Uint8Array>> {
    const from = Math.max(this.start, guardStart(this.taken.offset));
    const headers = this.headersFrom(from);
    const response = await this.send(headers);
    if (headers.has('range') && response.ok && isJson(response)) {
      // A server that turns JSON into BED has ranges of the JSON alone.
      cancelStream(response.body);
      this.ranges = 'of-other-format';
      return this.connect();
    }
    try {
      this.checkStatus(response);
      this.checkVersion(response, headers);
      this.type ??= this.typeOf(response);
      this.extent = extentOf(response, from);
    } catch (error) {
      cancelStream(response.body);
      throw error;
    }
    const offersRanges = response.status === 206 || response.headers.get('accept-ranges') === 'bytes';
    if (offersRanges && this.ranges === 'unknown') this.ranges = 'offered';
    this.recent = new RecentBytes(this.extent.start);
    this.body = (response.body ?? new Blob([]).stream()).getReader();
    return this.body;
  }

  /** A range would count compressed bytes, or be of another representation. */
  private get mayAskForRange(): boolean {
    return !this.validator?.isCompressed && this.ranges !== 'of-other-format';
  }

  private headersFrom(offset: number): Headers {
    const { validator, request } = this;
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

  private async send(headers: Headers): Promise<Response> {
    const { fetch = globalThis.fetch } = this.options;
    const request: Partial<Request> = this.request instanceof URL ? {} : this.request;
    // A browser's cache would answer ranges from the compressed bytes that it holds, and have readers of one URL take
    // turns. A runtime that has no such member may refuse it.
    const skipsCache = 'cache' in Request.prototype && (request.cache ?? 'default') === 'default';
    try {
      return await fetch(this.request, {
        ...copyOfInit(request, {}),
        ...(skipsCache && { cache: 'no-store' }),
        headers,
        signal: this.controller.signal,
      });
    } catch (cause) {
      throw new Dropped(cause);
    }
  }

  private checkStatus({ ok, status }: Response): void {
    if (ok) return;
    if (status === 416) refuseChange(this.taken.offset);
    const error = statusError(status, `The server answered with status ${status}; check the URL`);
    throw isTemporary(status) ? new Dropped(error) : error;
  }

  /** A 206 says that `If-Range` has held, and need not repeat the headers that the client has (RFC 9110, 15.3.7). */
  private checkVersion({ status, headers }: Response, asked: Headers): void {
    const { validator } = this;
    if (!validator) this.validator = validatorOf(headers);
    else if (status === 206 && asked.has('if-range') && !headers.has(validator.header)) return;
    else if (withoutWeakness(headers.get(validator.header)) !== withoutWeakness(validator.value))
      refuseChange(this.taken.offset);
  }

  private typeOf(response: Response): BodyType {
    const { profile, profiles } = this.options;
    const { state } = this.expected;
    if (state && response.status === 206 && !response.headers.has('content-type')) {
      const choices = profilesOf(this.options);
      const saved = choices.find(({ mediaType }) => mediaType === state.mediaType) ?? choices[0];
      const symbolScope = state.symbolScope === 'message' ? 'message' : undefined;
      return { profile: saved, isJson: false, isStream: true, symbolScope };
    }
    if (isJson(response)) fail('media-type', 'Expected BED, got JSON; only BED can be read with checkpoints');
    const type = bodyTypeOf(response, { profile, profiles }, true);
    const absence = errorOfAbsence(response, type.isStream);
    if (absence) throw absence;
    return type;
  }

  /** Passes over what has been given already. */
  private async readNew(): Promise<Uint8Array | undefined> {
    const { taken } = this;
    do {
      const body = this.body ?? (await this.connect());
      const { done, value } = await body.read().catch((cause) => Promise.reject(new Dropped(cause)));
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
    this.retries = 0;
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
    const canConfirm = this.validator !== null && this.ranges === 'offered' && this.mayAskForRange;
    return isSized || this.isConfirming || !canConfirm;
  }
}

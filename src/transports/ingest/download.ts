// A download that carries on when its connection drops.
//
// Each new response must have the validator of the first, and must repeat the last bytes that were taken. So a
// file that has changed is an error, and is never spliced.

import { BedError, fail } from '../../core/model/errors.js';
import { copyOfInit } from '../../core/model/request-init.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { type BodyType, bodyTypeOf, errorOfAbsence, typeNamed } from '../http/body-type.js';
import { acceptFor } from '../http/media-types.js';
import { type Guard, guardStart, RecentBytes, refuseChange } from './guard.js';
import type { PartOptions } from './ingest-options.js';
import type { Validator } from './saved-state.js';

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

export class Download {
  /** Set by the first response. */
  type: BodyType | undefined = undefined;
  private body: ReadableStreamDefaultReader<Uint8Array> | undefined = undefined;
  private recent = new RecentBytes(0);
  /** The size of the file, if a partial response has said it. */
  private size = 0;
  private retries = 0;
  /** Where the bytes that have been given end. Its hash is known once there have been some. */
  private taken: Guard;
  private readonly controller = new AbortController();

  constructor(
    private readonly request: URL | Request,
    private readonly options: PartOptions,
    private readonly start: number,
    public validator: Validator | null,
  ) {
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
    const response = await this.fetchFrom(from);
    try {
      this.checkStatus(response);
      this.checkVersion(response.headers);
      this.type ??= typeOfBody(response, this.options);
      this.recent = new RecentBytes(response.status === 206 ? this.rangeStart(response.headers, from) : 0);
    } catch (error) {
      cancelStream(response.body);
      throw error;
    }
    this.body = (response.body ?? new Blob([]).stream()).getReader();
    return this.body;
  }

  private async fetchFrom(offset: number): Promise<Response> {
    const { options, validator } = this;
    const request: Partial<Request> = this.request instanceof URL ? {} : this.request;
    const headers = new Headers(request.headers);
    if (!headers.has('accept')) headers.set('accept', acceptFor(options));
    // A range would count compressed bytes, or be of another representation.
    if (offset > 0 && !validator?.isCompressed) {
      headers.set('range', `bytes=${offset}-`);
      // A weak tag is not allowed there. The response is checked in any case.
      if (validator && !validator.value.startsWith('W/')) headers.set('if-range', validator.value);
    }
    const { fetch = globalThis.fetch } = options;
    try {
      return await fetch(this.request, {
        ...copyOfInit(request, {}),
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
    const error = new BedError('http-status', `The server answered with status ${status}; check the URL`);
    throw isTemporary(status) ? new Dropped(error) : error;
  }

  private checkVersion(headers: Headers): void {
    const { validator } = this;
    if (!validator) this.validator = validatorOf(headers);
    else if (withoutWeakness(headers.get(validator.header)) !== withoutWeakness(validator.value))
      refuseChange(this.taken.offset);
  }

  /** A page cannot see the `Content-Range` of another origin, unless that exposes it. */
  private rangeStart(headers: Headers, asked: number): number {
    const range = headers.get('content-range') ?? `bytes ${asked}-`;
    const [, first, size] = /^bytes (\d+)-(?:\d+\/(\d+))?/.exec(range) ?? [];
    if (!(Number(first) <= asked) || isCompressed(headers))
      fail('http-status', 'The server answered with a range that was not asked for, or that is compressed');
    this.size = Number(size ?? 0);
    return Number(first);
  }

  /** Passes over what has been given already. */
  private async readNew(): Promise<Uint8Array | undefined> {
    const body = this.body ?? (await this.connect());
    const { recent, taken } = this;
    do {
      const { done, value } = await body.read().catch((cause) => Promise.reject(new Dropped(cause)));
      if (done) {
        // A server may give less of a range than was asked for.
        if (recent.end < this.size) throw new Dropped(undefined);
        return recent.end < taken.offset ? refuseChange(recent.end) : undefined;
      }
      recent.add(value);
      // The bytes before `start` were never taken, so a guard that reaches back there cannot be checked.
      if (taken.offset > this.start && guardStart(taken.offset) >= this.start) recent.check(taken);
    } while (recent.end <= taken.offset);
    this.retries = 0;
    this.taken = { offset: recent.end, hash: recent.hashBefore(recent.end) };
    return recent.from(taken.offset);
  }
}

function typeOfBody(response: Response, { profile, profiles }: PartOptions): BodyType {
  if (typeNamed(response.headers.get('content-type'), [])?.isJson)
    fail('media-type', 'Expected BED, got JSON; only BED can be read with checkpoints');
  const type = bodyTypeOf(response, { profile, profiles }, true);
  const absence = errorOfAbsence(response, type.isStream);
  if (absence) throw absence;
  return type;
}

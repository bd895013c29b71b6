// What the adapters for Express, Fastify and Hono share: their options, and what they do with a value.

import { defaultLimits, withPublicLimits } from '../../core/limits/presets.js';
import { BedError, fail } from '../../core/model/errors.js';
import {
  type DecodeOptions,
  type EncodeOptions,
  resolveOptions,
  type Settings,
} from '../../core/model/options.js';
import { closeUnreadSources } from '../../core/streams/nested-sources.js';
import { type Body, bedBody } from '../../transports/http/bodies.js';
import type { ServerRequest } from '../../transports/http/body.js';
import { typeNamed } from '../../transports/http/body-type.js';
import {
  acceptsJson,
  contentTypeOf,
  type Format,
  JSON_TYPE,
  type ProfileChoice,
} from '../../transports/http/media-types.js';
import { Offer } from '../../transports/http/offer.js';
import { statusOf } from '../../transports/http/problems.js';
import { readOne } from '../../transports/http/read.js';
import { hideAsJsonDoes, losesContentInJson, withOriginalTypes } from './like-json.js';

/**
 * The options of a server adapter. Those for decoding apply to request bodies, and each limit defaults to
 * that of `publicLimits`. Those for encoding apply to responses, which the limits do not.
 */
export interface AdapterOptions<Request> extends DecodeOptions, EncodeOptions, ProfileChoice {
  /** Compress a BED response of 1 KiB or more, as `Accept-Encoding` allows. True by default. */
  compress?: boolean;
  /**
   * False leaves every request body unread, so that BED is only written. By default BED bodies are read, except
   * that Fastify refuses them where its JSON parser has been replaced. True reads them even there.
   */
  requests?: boolean;
  /**
   * Return true to leave a request's body unread, for its route to take as a stream. By default that is done
   * only for a body of many messages, such as `application/x-bed-stream`.
   */
  stream?: (request: Request) => boolean;
}

export type Written = { body: Body; format: Format };

const OUR_TYPES = /^application\/x-bed(-|;|$)/i;

export class Adapter<Request> extends Offer {
  readonly readsRequests: boolean;
  readonly reading: DecodeOptions & ProfileChoice & { maxMessageBytes: number };
  private readonly writing: Settings;
  private readonly isStreamed: ((request: Request) => boolean) | undefined;

  constructor(options: AdapterOptions<Request> = {}) {
    if (typeof options !== 'object')
      fail('invalid-option', 'Expected options; pass bed() as middleware, not bed');
    if (options.stream !== undefined && typeof options.stream !== 'function')
      fail('invalid-option', 'stream must be a function of the request');
    if (options.requests !== undefined && typeof options.requests !== 'boolean')
      fail('invalid-option', 'requests must be a boolean');
    super(options);
    this.readsRequests = options.requests ?? true;
    this.isStreamed = options.stream;
    this.reading = withPublicLimits(options);
    resolveOptions({ ...this.reading, dictionaries: [] });
    for (const profile of this.profiles) resolveOptions({ ...options, profile, dictionaries: [] });
    this.writing = resolveOptions({ ...options, ...defaultLimits, dictionaries: [] });
  }

  /**
   * Whether to read the body for the route. A body in a profile that is not offered is read too, so that it gets a
   * 415.
   */
  reads(request: Request, { method, headers }: Omit<ServerRequest, 'openBody'>): boolean {
    const header = headers.get('content-type');
    if (!this.readsRequests || !header || header === JSON_TYPE || /^(GET|HEAD)$/.test(method)) return false;
    const type = typeNamed(header, this.profiles);
    const isOneMessage = type
      ? !type.isJson && !type.isStream
      : OUR_TYPES.test(contentTypeOf(header)?.essence ?? '');
    // Some clients send a content type even on a request that has no body.
    const isEmpty = headers.get('content-length') === '0' && !expectsBody(method);
    return isOneMessage && !isEmpty && !this.isStreamed?.(request);
  }

  read(request: ServerRequest, limits?: DecodeOptions): Promise<unknown> {
    return readOne(request, { ...this.reading, ...limits });
  }

  /** Undefined if the client is to get JSON: because it asks for that, or BED refuses a value that JSON can carry. */
  write(accept: string | undefined, value: unknown): Written | undefined {
    const format = this.formatFor(accept);
    try {
      return (
        format && { format, body: bedBody(value, { ...this.writing, ...format }, Infinity, hideAsJsonDoes) }
      );
    } catch (error) {
      closeUnreadSources([value], error);
      const mayFallBack = error instanceof BedError && acceptsJson(accept);
      if (mayFallBack && !losesContentInJson(value, format?.profile.hasRichTypes)) return undefined;
      throw error;
    }
  }

  /**
   * Converts `json` to BED, with the types of `original` put back. It is for JSON that the application's schema or
   * replacer has filtered.
   */
  rewrite(accept: string | undefined, json: string, original: unknown): Written | undefined {
    let shown: unknown;
    try {
      shown = JSON.parse(json);
    } catch {
      // The application's serializer may write text that is not JSON.
      return undefined;
    }
    return this.write(accept, withOriginalTypes(shown, original));
  }
}

/** Marks an error in a request as the frameworks expect: with a status, and as safe to show. */
export function withStatus(error: unknown): unknown {
  const status = statusOf(error);
  return status ? Object.assign(error as BedError, { status, statusCode: status, expose: true }) : error;
}

export const expectsBody = (method: string) => /^(POST|PUT|PATCH)$/.test(method);

const LINGER_MILLISECONDS = 5000;

/**
 * Closing a socket that has unread input resets it, and the answer is lost. So where a client or proxy has
 * asked for a close, a refusal waits a while for the `end` of the request.
 */
export function linger(end: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, LINGER_MILLISECONDS);
    const stop = () => resolve(clearTimeout(timer));
    end.then(stop, stop);
  });
}

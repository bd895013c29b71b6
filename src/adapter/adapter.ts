// What the adapters for Express, Fastify and Hono share: their options, and what they do with a value.
import { type Body, bedBody } from '../http/bodies.js';
import type { ServerRequest } from '../http/body.js';
import { typeNamed } from '../http/body-type.js';
import {
  acceptsJson,
  contentTypeOf,
  dictionariesOf,
  formatFor,
  JSON_TYPE,
  namedProfile,
  type ProfileChoice,
  profilesOf,
  varyingBy,
} from '../http/media-types.js';
import { isCompressing } from '../http/negotiation.js';
import { statusOf } from '../http/problems.js';
import { readOne } from '../http/read.js';
import { Conditions, type HeaderGetter, type HeaderStore, markNotModified } from '../http/tags.js';
import { defaultLimits, withPublicLimits } from '../limits/presets.js';
import { BedError, fail } from '../model/errors.js';
import { type DecodeOptions, type EncodeOptions, type Settings, settle } from '../model/options.js';
import type { BedProfile } from '../model/profile.js';
import { closeUnreadSources } from '../streams/nested-sources.js';
import { hideAsJsonDoes, withOriginalTypes } from './like-json.js';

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

/** The BED that one client has asked for. */
export interface Choice {
  readonly settings: Settings;
  readonly acceptsJson: boolean;
}

const OUR_TYPES = /^application\/x-bed(-|;|$)/i;

export class Adapter<Request> {
  readonly profiles: BedProfile[];
  readonly compresses: boolean;
  readonly readsRequests: boolean;
  readonly reading: DecodeOptions & ProfileChoice & { maxMessageBytes: number };
  private readonly writing: Map<BedProfile, Settings>;
  private readonly dictionaries: Settings['dictionaries'];
  private readonly isStreamed: ((request: Request) => boolean) | undefined;

  /** A mistake in the options shows now, and not at the first request. */
  constructor(options: AdapterOptions<Request> = {}) {
    if (typeof options !== 'object')
      fail('invalid-option', 'Expected options; pass bed() as middleware, not bed');
    if (options.stream !== undefined && typeof options.stream !== 'function')
      fail('invalid-option', 'stream must be a function of the request');
    if (options.requests !== undefined && typeof options.requests !== 'boolean')
      fail('invalid-option', 'requests must be a boolean');
    this.readsRequests = options.requests ?? true;
    this.profiles = profilesOf(options);
    this.compresses = isCompressing(options.compress, true);
    this.isStreamed = options.stream;
    this.reading = withPublicLimits(options);
    this.dictionaries = dictionariesOf(options);
    settle({ ...this.reading, dictionaries: [] });
    this.writing = new Map(
      this.profiles.map((profile) => [
        profile,
        settle({ ...options, ...defaultLimits, profile, dictionaries: [] }),
      ]),
    );
  }

  /** Whether to read the body for the route. One in a profile that is not offered is read, and so refused. */
  reads(request: Request, { method, headers }: Omit<ServerRequest, 'openBody'>): boolean {
    const header = headers.get('content-type');
    if (!this.readsRequests || !header || header === JSON_TYPE || /^(GET|HEAD)$/.test(method)) return false;
    const type = typeNamed(header, this.profiles);
    const isOneMessage = type
      ? !type.isJson && !type.isStream
      : OUR_TYPES.test(contentTypeOf(header)?.essence ?? '');
    // Some clients send their content type with every request.
    const isEmpty = headers.get('content-length') === '0' && !expectsBody(method);
    return isOneMessage && !isEmpty && !this.isStreamed?.(request);
  }

  read(request: ServerRequest, limits?: DecodeOptions): Promise<unknown> {
    return readOne(request, { ...this.reading, ...limits });
  }

  /** Undefined if the client is to get JSON. */
  choose(accept: string | undefined): Choice | undefined {
    const profile = namedProfile(accept, this.profiles);
    const plain = profile && this.writing.get(profile);
    if (!plain) return undefined;
    const format = formatFor(accept, profile, this.dictionaries);
    return {
      settings: format.dictionaries.length ? { ...plain, ...format } : plain,
      acceptsJson: acceptsJson(accept),
    };
  }

  conditionsOf(method: string, header: HeaderGetter): Conditions {
    return new Conditions(method, header, this.choose(header('accept')?.toString())?.settings);
  }

  /** A 304 must vary as the response that it stands for does, and only its handler knows what that was. */
  markNotModified(headers: HeaderStore, conditions: Conditions): void {
    const vary = varyingBy('Accept', headers.get('vary'));
    headers.set('Vary', this.compresses && conditions.format ? varyingBy('Accept-Encoding', vary) : vary);
    markNotModified(headers, conditions);
  }

  /** Undefined if BED refuses the value and the client takes JSON. */
  write(choice: Choice, value: unknown): Body | undefined {
    try {
      return bedBody(value, choice.settings, Infinity, hideAsJsonDoes);
    } catch (error) {
      closeUnreadSources([value], error);
      if (error instanceof BedError && choice.acceptsJson) return undefined;
      throw error;
    }
  }

  /** Writes just what `json` holds, where the application has had a say in making that from `original`. */
  rewrite(choice: Choice, json: string, original: unknown): Body | undefined {
    let shown: unknown;
    try {
      shown = JSON.parse(json);
    } catch {
      // A serializer of the application's may write what it likes.
      return undefined;
    }
    return this.write(choice, withOriginalTypes(shown, original));
  }
}

/** Whether a response with this `Content-Type` is plain JSON. One such as `application/problem+json` says more. */
export function isPlainJson(header: unknown): boolean {
  return !header || /^application\/json\s*(;|$)/i.test(String(header));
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

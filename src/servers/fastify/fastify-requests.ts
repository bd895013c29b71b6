// Reads BED request bodies, with every check that Fastify would make of JSON.

import type { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { type BedLimits, publicLimits } from '../../core/limits/presets.js';
import { BedError, fail } from '../../core/model/errors.js';
import type { Members } from '../../core/model/type-of.js';
import { contentTypeOf, JSON_TYPE } from '../../transports/http/media-types.js';
import { mayHaveBody, refuse, serverRequest } from '../node/request.js';
import type { Adapter, AdapterOptions } from '../shared/adapter.js';
import { refuseFalseObjects } from './false-objects.js';
import { hasOwnJsonParser } from './internals.js';

const FASTIFY_BODY_LIMIT = 2 ** 20;
const LIMITS_ON_SIZE = ['maxValueBytes', 'maxValueItems', 'maxKeyBytes', 'maxCacheBytes'] as const;

const GUARDED = 'This route has a JSON parser of its own, which a BED body would bypass; send JSON';

type Config = FastifyInstance['initialConfig'];
export function addParsers(
  fastify: FastifyInstance,
  adapter: Adapter<FastifyRequest>,
  options: AdapterOptions<FastifyRequest>,
): void {
  const refused = new WeakSet<FastifyRequest>();

  async function parse(request: FastifyRequest, payload: Readable): Promise<unknown> {
    const received = serverRequest(request.raw, payload);
    try {
      // Such a parser may check a signature, or anything else. A BED body would bypass it, even one that we leave
      // unread.
      if (options.requests !== true && hasOwnJsonParser(request)) fail('media-type', GUARDED);
      if (!mayHaveBody(request.raw) || !adapter.reads(request, received)) return undefined;
      const body = await adapter.read(received, limitsFor(request.routeOptions.bodyLimit, options));
      checkPoisoning(body, fastify.initialConfig);
      await refuseFalseObjects(request, body);
      validateAsJson(request);
      return body;
    } catch (error) {
      refused.add(request);
      return refuse(request.raw, error);
    }
  }

  const types = adapter.profiles.flatMap(({ mediaType, streamMediaType }) =>
    [mediaType, streamMediaType ?? []].flat(),
  );
  // A scope inherits its parent's parsers, and the later `bed` decides.
  fastify.removeContentTypeParser(types);
  if (adapter.readsRequests) fastify.addContentTypeParser(types, parse);
  // Fastify would close the connection, which resets it if the client is still sending. We read on instead.
  fastify.addHook('onError', (request, reply, _error, done) => {
    if (refused.has(request)) reply.removeHeader('connection');
    done();
  });
}

/** A `bodyLimit` that the application has chosen holds for every format. Limits that were not given follow it up. */
function limitsFor(bodyLimit: number, given: Partial<BedLimits>): Partial<BedLimits> {
  const growth = Math.max(1, bodyLimit / FASTIFY_BODY_LIMIT);
  const limits = LIMITS_ON_SIZE.map((name) => [name, given[name] ?? Math.floor(publicLimits[name] * growth)]);
  const isChosen = bodyLimit !== FASTIFY_BODY_LIMIT || given.maxMessageBytes === undefined;
  const maxMessageBytes = Math.min(given.maxMessageBytes ?? Infinity, isChosen ? bodyLimit : Infinity);
  return { ...Object.fromEntries(limits), maxMessageBytes };
}

/** A route may have a schema for each content type, and Fastify lets a body of any other type pass unchecked. */
function validateAsJson(request: FastifyRequest): void {
  const { content } = (request.routeOptions.schema?.body ?? {}) as { content?: Members };
  const { essence = '' } = contentTypeOf(request.headers['content-type'] ?? null) ?? {};
  if (!content?.[JSON_TYPE] || content[essence]) return;
  // Which of these two Fastify uses to choose the schema depends on its version.
  request.headers = { ...request.headers, 'content-type': JSON_TYPE };
  Object.defineProperty(request, 'mediaType', { value: JSON_TYPE, configurable: true });
}

/**
 * `__proto__` and `constructor` are harmless as own properties, but Fastify promises handlers that they can merge a
 * body safely.
 */
function checkPoisoning(body: unknown, { onProtoPoisoning, onConstructorPoisoning }: Config): void {
  const act = (object: Members, key: string, action: Config['onProtoPoisoning']) => {
    if (action === 'remove') delete object[key];
    else if (action !== 'ignore')
      throw new BedError('malformed', `The body has a forbidden prototype property, ${key}`, { offset: 0 });
  };
  const pending = [body];
  while (pending.length) {
    const value = pending.pop();
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    const object = value as Members;
    if (Object.hasOwn(object, '__proto__')) act(object, '__proto__', onProtoPoisoning);
    if (Object.hasOwn(object, 'constructor') && Object.hasOwn(Object(object.constructor), 'prototype'))
      act(object, 'constructor', onConstructorPoisoning);
    const children = value instanceof Map || value instanceof Set ? value.values() : Object.values(object);
    for (const child of children) if (typeof child === 'object') pending.push(child);
  }
}

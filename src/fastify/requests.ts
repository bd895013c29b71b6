// Reads BED request bodies, with every check that Fastify would make of JSON.
import type { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Adapter } from '../adapter/adapter.js';
import { contentTypeOf, JSON_TYPE } from '../http/media-types.js';
import { BedError } from '../model/errors.js';
import { mayHaveBody, refuse, serverRequest } from '../node/request.js';

const FASTIFY_BODY_LIMIT = 2 ** 20;

type Config = FastifyInstance['initialConfig'];
type Members = Record<string, unknown>;

/** `givenLimit` is the `maxMessageBytes` that the plugin was given, if any. */
export function addParsers(
  fastify: FastifyInstance,
  adapter: Adapter<FastifyRequest>,
  givenLimit: number | undefined,
): void {
  const refused = new WeakSet<FastifyRequest>();

  async function parse(request: FastifyRequest, payload: Readable): Promise<unknown> {
    const received = serverRequest(request.raw, payload);
    if (!mayHaveBody(request.raw) || !adapter.reads(request, received)) return undefined;
    // A `bodyLimit` that the application has chosen holds for every format.
    const { bodyLimit } = request.routeOptions;
    const isChosen = bodyLimit !== FASTIFY_BODY_LIMIT || givenLimit === undefined;
    const maxMessageBytes = Math.min(adapter.reading.maxMessageBytes, isChosen ? bodyLimit : Infinity);
    try {
      const body = await adapter.read(received, { maxMessageBytes });
      checkPoisoning(body, fastify.initialConfig);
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
  fastify.addContentTypeParser(types, parse);
  // Fastify would close the connection, which resets it if the client is still sending. We read on instead.
  fastify.addHook('onError', (request, reply, _error, done) => {
    if (refused.has(request)) reply.removeHeader('connection');
    done();
  });
}

/** A route may have a schema for each content type, and Fastify lets a body of any other type pass unchecked. */
function validateAsJson(request: FastifyRequest): void {
  const { content } = (request.routeOptions.schema?.body ?? {}) as { content?: Members };
  const { essence = '' } = contentTypeOf(request.headers['content-type'] ?? null) ?? {};
  if (!content?.[JSON_TYPE] || content[essence]) return;
  // Fastify goes by one or the other, depending on its version.
  request.headers = { ...request.headers, 'content-type': JSON_TYPE };
  Object.defineProperty(request, 'mediaType', { value: JSON_TYPE, configurable: true });
}

/** These keys do no harm where they are, but Fastify promises handlers that they can merge a body safely. */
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

import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { pulledStream } from '../../core/streams/channel.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { type Body, isWhole, STATUSES_WITHOUT_BODY } from '../../transports/http/bodies.js';
import { compress } from '../../transports/http/compression.js';
import { finish } from '../../transports/http/finish.js';
import { addVary, isPlainJson, JSON_TYPE } from '../../transports/http/media-types.js';
import { restoreTags, watchConditions } from '../node/conditions.js';
import { exchangeOf } from '../node/head.js';
import { abortResponse, asBuffer } from '../node/response.js';
import type { Adapter, Written } from '../shared/adapter.js';
import { isFiltered, schemaKeyOf, serializerOf } from './internals.js';
import { headersOfReply } from './registration.js';

type Serializer = (value: unknown) => string;

/** A reply that is to be in BED. Its `body` and `format` are set once that has been written. */
interface Pending extends Partial<Written> {
  /** Where `bed` is registered twice, as by a scope and its child, the later one decides. */
  adapter: Adapter<FastifyRequest>;
  original: unknown;
  serializer?: Serializer;
  isCompressed?: boolean;
}

const replies = new WeakMap<FastifyReply, Pending>();
const mayBeJson = (reply: FastifyReply) => isPlainJson(reply.getHeader('content-type') || JSON_TYPE);

export function addReplyHooks(fastify: FastifyInstance, adapter: Adapter<FastifyRequest>): void {
  /** An error handler answers afresh, so nothing of ours may be left on the reply. */
  function abandon(reply: FastifyReply): void {
    const pending = replies.get(reply);
    if (!pending) return;
    replies.delete(reply);
    if (pending.isCompressed) reply.removeHeader('content-encoding');
    if (serializerOf(reply) === pending.serializer) reply.serializer(null as never);
    if (pending.body && !isWhole(pending.body)) cancelStream(pending.body);
  }

  /** It runs after all the hooks, and so gets the value as they have left it. */
  function serialize(reply: FastifyReply, pending: Pending, value: unknown): unknown {
    reply.serializer(null as never);
    // A later hook may have changed the status to one that has a schema.
    if (schemaKeyOf(reply) !== undefined) return serializeBySchema(reply, value);
    const written = mayBeJson(reply) && adapter.write(reply.request.headers.accept, value);
    if (written) return adopt(reply, pending, written);
    replies.delete(reply);
    return JSON.stringify(value);
  }

  fastify.addHook('onRequest', (request, reply, done) => {
    watchConditions(adapter, request.raw, reply.raw);
    done();
  });

  fastify.addHook('preSerialization', (request, reply, original, done) => {
    abandon(reply);
    if (!mayBeJson(reply)) return done(null, original);
    addVary(headersOfReply(reply), 'Accept');
    if (adapter.formatFor(request.headers.accept)) {
      const pending: Pending = { adapter, original };
      replies.set(reply, pending);
      if (!isFiltered(reply)) {
        pending.serializer = (value) => serialize(reply, pending, value) as string;
        reply.serializer(pending.serializer);
      }
    }
    done(null, original);
  });

  fastify.addHook('onSend', (request, reply, payload, done) => {
    const pending = replies.get(reply);
    if (pending?.adapter !== adapter) return done(null, payload);
    if (!pending.body && isPlainJson(reply.getHeader('content-type')) && typeof payload === 'string') {
      const rewritten = adapter.rewrite(request.headers.accept, payload, pending.original);
      if (rewritten) payload = adopt(reply, pending, rewritten);
    }
    const { body, format } = pending;
    // An earlier hook may have put something else in its place.
    if (!body || payload !== body) return done(null, payload);
    const exchange = exchangeOf(reply.raw, headersOfReply(reply));
    const finished = finish({ body, format }, exchange, adapter.compresses && compress);
    restoreTags(request.raw);
    if (STATUSES_WITHOUT_BODY.includes(reply.statusCode)) return done(null, null);
    // With no payload at all, Fastify may state a length of zero in answer to HEAD.
    if (!finished) return done(null, new Blob([]).stream());
    const send = (sent: Body) => {
      pending.body = isWhole(sent) ? sent : abortingOnFailure(reply, sent);
      done(null, pending.body);
    };
    pending.isCompressed = finished instanceof Promise;
    if (finished instanceof Promise) finished.then(send, done);
    else send(finished);
  });

  fastify.addHook('onError', (_request, reply, _error, done) => {
    abandon(reply);
    done();
  });
}

/** Makes a body the reply's, in a form that Fastify can send. */
function adopt(reply: FastifyReply, pending: Pending, { body, format }: Written): Body {
  reply.header('content-type', format.profile.mediaType);
  pending.format = format;
  pending.body = isWhole(body) ? asBuffer(body) : body;
  return pending.body;
}

/** Under HTTP/2, Fastify itself would end a failed stream with no error code. */
function abortingOnFailure({ raw }: FastifyReply, body: Exclude<Body, Uint8Array>): Body {
  const reader = body.getReader();
  reader.closed.catch(() => raw.headersSent && abortResponse(raw));
  return pulledStream(reader.read.bind(reader), reader.cancel.bind(reader));
}

function serializeBySchema(reply: FastifyReply, value: unknown): string {
  const key = schemaKeyOf(reply) as string;
  const found = [JSON_TYPE, '*/*'].map((type) => reply.getSerializationFunction(key, type));
  const serializer = [...found, reply.getSerializationFunction(key)].find(
    (each) => typeof each === 'function',
  );
  return (serializer ?? JSON.stringify)(value as never);
}

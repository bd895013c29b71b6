// Answers in BED. A reply passes `preSerialization`, a serializer, and then `onSend`.
//
// Where nothing filters the value, a serializer of ours writes BED in place of JSON. Elsewhere Fastify writes
// its JSON, and `onSend` turns that into BED, so that nothing hidden from JSON can show.
import { Buffer } from 'node:buffer';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Adapter, type Choice, isPlainJson } from '../adapter/adapter.js';
import { type Body, isWhole, STATUSES_WITHOUT_BODY } from '../http/bodies.js';
import { codingFor, compress } from '../http/compression.js';
import { JSON_TYPE, varyingBy } from '../http/media-types.js';
import { type Conditions, tagFor } from '../http/tags.js';
import { setRequestHeaders } from '../node/head.js';
import { cancelStream } from '../streams/chunks.js';
import { isFiltered, schemaKeyOf, serializerOf } from './internals.js';
import { headersOfReply } from './plugin.js';

type Serializer = (value: unknown) => string;

/** A reply that is to be in BED. `body` is set once our serializer has written it. */
interface Pending {
  /** Where `bed` is registered twice, as by a scope and its child, the later one decides. */
  adapter: Adapter<FastifyRequest>;
  choice: Choice;
  original: unknown;
  serializer?: Serializer;
  body?: Body;
  isCompressed?: boolean;
}

const replies = new WeakMap<FastifyReply, Pending>();
const conditional = new WeakMap<FastifyRequest, Conditions>();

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
    const body = isPlainJson(reply.getHeader('content-type')) && adapter.write(pending.choice, value);
    if (body) return adopt(reply, pending, body);
    replies.delete(reply);
    return JSON.stringify(value);
  }

  fastify.addHook('onRequest', (request, _reply, done) => {
    const { raw, method } = request;
    setRequestHeaders(raw, conditional.get(request)?.sent ?? []);
    const conditions = adapter.conditionsOf(method, (name) => raw.headers[name]);
    conditional.set(request, conditions);
    setRequestHeaders(raw, conditions.plain);
    done();
  });

  fastify.addHook('preSerialization', (request, reply, original, done) => {
    abandon(reply);
    if (!isPlainJson(reply.getHeader('content-type'))) return done(null, original);
    addVary(reply, 'Accept');
    const choice = adapter.choose(request.headers.accept);
    if (choice) {
      const pending: Pending = { adapter, choice, original };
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
    const conditions = conditional.get(request);
    if (conditions && reply.statusCode === 304) adapter.markNotModified(headersOfReply(reply), conditions);
    if (pending?.adapter !== adapter) return done(null, payload);
    const { choice, original } = pending;
    const isJson = reply.hasHeader('content-type') && isPlainJson(reply.getHeader('content-type'));
    if (!pending.body && isJson && typeof payload === 'string' && payload) {
      const rewritten = adapter.rewrite(choice, payload, original);
      if (rewritten) payload = adopt(reply, pending, rewritten);
    }
    const { body } = pending;
    // An earlier hook may have put something else in its place.
    if (!body || payload !== body) return done(null, payload);
    if (STATUSES_WITHOUT_BODY.includes(reply.statusCode)) {
      if (!isWhole(body)) cancelStream(body);
      return done(null, null);
    }
    if (adapter.compresses) addVary(reply, 'Accept-Encoding');
    const acceptEncoding = adapter.compresses ? request.headers['accept-encoding']?.toString() : undefined;
    const coding = codingFor(body, choice.settings, acceptEncoding, (name) => reply.getHeader(name));
    const etag = reply.getHeader('etag');
    if (etag) reply.header('etag', tagFor(etag, choice.settings, coding));
    // A later hook compares the tag that goes on the wire.
    setRequestHeaders(request.raw, conditions?.sent ?? []);
    if (request.method === 'HEAD' && !isWhole(body)) {
      cancelStream(body);
      // With no payload at all, Fastify may state a length of zero.
      return done(null, new Blob([]).stream());
    }
    if (!coding) return done(null, payload);
    compress(body, coding).then((compressed) => {
      pending.body = compressed;
      pending.isCompressed = true;
      reply.header('content-encoding', coding);
      done(null, compressed);
    }, done);
  });

  fastify.addHook('onError', (_request, reply, _error, done) => {
    abandon(reply);
    done();
  });
}

/** Makes a body the reply's, in a form that Fastify can send. */
function adopt(reply: FastifyReply, pending: Pending, body: Body): Body {
  reply.header('content-type', pending.choice.settings.profile.mediaType);
  pending.body = isWhole(body) ? Buffer.from(body.buffer, body.byteOffset, body.length) : body;
  return pending.body;
}

function addVary(reply: FastifyReply, name: string): void {
  reply.header('vary', varyingBy(name, reply.getHeader('vary')));
}

function serializeBySchema(reply: FastifyReply, value: unknown): string {
  const key = schemaKeyOf(reply) as string;
  const found = [JSON_TYPE, '*/*'].map((type) => reply.getSerializationFunction(key, type));
  const serializer = [...found, reply.getSerializationFunction(key)].find(
    (each) => typeof each === 'function',
  );
  return (serializer ?? JSON.stringify)(value as never);
}

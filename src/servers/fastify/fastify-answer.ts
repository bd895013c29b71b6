// A hook cannot know that it is the last, and a later one may remove secrets from the JSON. So the conversion
// is done on the raw response, after them all.
import type { FastifyInstance, FastifyPluginAsync, FastifyReply } from 'fastify';
import { type AnswerOptions, Converter } from '../../transports/http/conversion.js';
import { Interception, isTextOrBytes } from '../node/node-answer.js';
import { hasTrailers } from './internals.js';
import { forOwnScope, headersOfReply } from './registration.js';

async function register(fastify: FastifyInstance, options: AnswerOptions): Promise<void> {
  const converter = new Converter(options);
  const interceptions = new WeakMap<FastifyReply, Interception>();

  fastify.addHook('onRequest', (request, reply, done) => {
    const interception = new Interception(converter, request.raw, reply.raw);
    if (interception.conversion.format) interceptions.set(reply, interception);
    done();
  });

  fastify.addHook('onSend', (request, reply, payload, done) => {
    const interception = hasTrailers(reply) ? undefined : interceptions.get(reply);
    if (isTextOrBytes(payload) && interception?.conversion.allows(reply.statusCode, headersOfReply(reply))) {
      interception.expect(payload);
      // `@fastify/compress` runs later, and this header has it pass over JSON that is to be converted.
      if (interception.convert(payload)?.coding) request.headers['x-no-compression'] = 'bed';
    }
    done(null, payload);
  });
}

/**
 * Turns finished JSON responses into BED, where the client asks for that and it saves bytes. It reads no
 * request body, and acts after every schema and hook.
 *
 * @example
 * await app.register(answerInBed);
 */
export const answerInBed: FastifyPluginAsync<AnswerOptions> = /* @__PURE__ */ forOwnScope(
  'bed-codec-answer',
  register,
);

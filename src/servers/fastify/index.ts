import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify';
import { Adapter, type AdapterOptions } from '../shared/adapter.js';
import { addParsers } from './fastify-requests.js';
import { forOwnScope } from './registration.js';
import { addReplyHooks } from './replies.js';

export type { AnswerOptions } from '../../transports/http/conversion.js';
export { answerInBed } from './fastify-answer.js';

/** The options of `bed` for Fastify. */
export interface BedOptions extends AdapterOptions<FastifyRequest> {}

async function register(fastify: FastifyInstance, options: BedOptions): Promise<void> {
  const adapter = new Adapter(options);
  addParsers(fastify, adapter, options);
  addReplyHooks(fastify, adapter);
}

/**
 * A second parser and a second serializer, for routes that are written for BED's types and streams.
 *
 * In: a BED request arrives as `request.body`, with dates, binaries and `Map`s. Out: a reply's iterators, cursors
 * and files are read, where JSON shows `{}`. So register it in the scope of chosen routes. For a whole application,
 * use `answerInBed`.
 *
 * @example
 * app.register(async (scope) => scope.register(bed).post('/telemetry', save));
 */
export const bed: FastifyPluginAsync<BedOptions> = /* @__PURE__ */ forOwnScope('bed-codec', register);

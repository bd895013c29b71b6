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
 * Lets routes take and give BED, with its types and streams. Register it only in the scope of routes that are
 * written for it. For a whole application, use `answerInBed`.
 *
 * A BED request arrives as `request.body`, and may hold dates, binaries and `Map`s. In a reply, this plugin reads
 * iterators, cursors and files, where JSON shows only `{}`.
 *
 * @example
 * app.register(async (scope) => scope.register(bed).post('/telemetry', save));
 */
export const bed: FastifyPluginAsync<BedOptions> = /* @__PURE__ */ forOwnScope('bed-codec', register);

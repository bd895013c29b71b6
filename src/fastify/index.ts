import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify';
import { Adapter, type AdapterOptions } from '../adapter/adapter.js';
import { addReplyHooks } from './replies.js';
import { addParsers } from './requests.js';

/** The options of `bed` for Fastify. */
export interface BedOptions extends AdapterOptions<FastifyRequest> {}

async function register(fastify: FastifyInstance, options: BedOptions): Promise<void> {
  const adapter = new Adapter(options);
  addParsers(fastify, adapter, options.maxMessageBytes);
  addReplyHooks(fastify, adapter);
}

/**
 * Adds BED to a Fastify application: a returned value is answered in it where the client asks, and a BED
 * request arrives as `request.body`. Register it before your routes.
 *
 * @example
 * await app.register(bed);
 */
export const bed: FastifyPluginAsync<BedOptions> = Object.assign(register, {
  // Fastify's documented way for a plugin to apply to the scope that registers it.
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'bed-codec',
  [Symbol.for('plugin-meta')]: { name: 'bed-codec', fastify: '5.x' },
});

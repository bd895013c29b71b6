// What both plugins need of Fastify.
import type { FastifyPluginAsync, FastifyReply } from 'fastify';
import type { HeaderStore } from '../../transports/http/media-types.js';

/** Fastify's documented way for a plugin to apply to the scope that registers it. */
export function forOwnScope<Options extends object>(
  name: string,
  register: FastifyPluginAsync<Options>,
): FastifyPluginAsync<Options> {
  return Object.assign(register, {
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: name,
    [Symbol.for('plugin-meta')]: { name, fastify: '5.x' },
  });
}

export function headersOfReply(reply: FastifyReply): HeaderStore {
  return {
    get: (name) => reply.getHeader(name),
    set: (name, value) => reply.header(name, value),
    delete: (name) => reply.removeHeader(name),
  };
}

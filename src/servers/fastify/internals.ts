// Tells whether an application has replaced Fastify's JSON serializer or parser, with one that may hide or refuse.
//
// Fastify has no public way to ask, so their slots are found by name. If a later version renames them, they count
// as replaced, which is safe.
import type { FastifyReply, FastifyRequest } from 'fastify';

interface Parsers {
  customParsers?: Map<string, { fn: unknown }>;
}

const UNKNOWN = {};
const slots = new Map<string, symbol | undefined>();

/** A slot that cannot be found counts as filled. */
function slotOf(owner: unknown, name: string): unknown {
  if (!slots.has(name))
    slots.set(
      name,
      Object.getOwnPropertySymbols(owner ?? {}).find(({ description }) => description === name),
    );
  const slot = slots.get(name);
  return slot ? Reflect.get(owner as object, slot) : UNKNOWN;
}

/** The one that `reply.serializer` has set. */
export function serializerOf(reply: FastifyReply): unknown {
  return slotOf(reply, 'fastify.reply.serializer');
}

/** Whether the reply has trailers. Fastify sets the `Trailer` header only after the last hook. */
export const hasTrailers = (reply: FastifyReply) => !!slotOf(reply, 'fastify.reply.trailers');

export function isFiltered(reply: FastifyReply): boolean {
  const context = slotOf(reply.request, 'fastify.context');
  if (serializerOf(reply) || slotOf(context, 'fastify.replySerializerDefault')) return true;
  return schemaKeyOf(reply) !== undefined;
}

/** The key of the route's response schema for the reply's status, if it has one. */
export function schemaKeyOf(reply: FastifyReply): string | undefined {
  const status = String(reply.statusCode);
  return [status, `${status[0]}xx`, 'default'].find((key) => reply.getSerializationFunction(key));
}

export function hasOwnJsonParser(request: FastifyRequest): boolean {
  const { contentTypeParser: parsers } = slotOf(request, 'fastify.context') as {
    contentTypeParser?: Parsers;
  };
  return parsers?.customParsers?.get('application/json')?.fn !== slotOf(parsers, 'fastify.defaultJSONParse');
}

// Tells whether Fastify would serialize a reply with plain `JSON.stringify`, or with something that may hide parts.
//
// Fastify has no public way to ask about custom serializers, so their slots are found by name. If a later
// version renames them, every reply counts as filtered, which is slower and still safe.
import type { FastifyReply } from 'fastify';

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

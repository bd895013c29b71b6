import type { MiddlewareHandler } from 'hono';
import { answer, conversionFor } from '../../transports/http/answer-in-bed.js';
import { type AnswerOptions, Converter } from '../../transports/http/conversion.js';
import { keepHeadersTrue, nextWithPlainTags, replaceResponse } from './context.js';

/**
 * Turns finished JSON responses into BED, where the client asks for that and it saves bytes. It reads no
 * request body. Use it after `compress`, and before all other middleware.
 *
 * @example
 * app.use(answerInBed());
 */
export function answerInBed(options?: AnswerOptions): MiddlewareHandler {
  const converter = new Converter(options);
  return async function answerInBed(context, next) {
    const conversion = conversionFor(converter, context.req.raw);
    await nextWithPlainTags(context, conversion.conditions, next);
    if (!context.finalized) return;
    const json = context.res;
    const response = await answer(conversion, json);
    if (response === json) return;
    replaceResponse(context, response);
    if (response.headers.get('content-type') !== json.headers.get('content-type')) keepHeadersTrue(context);
  };
}

import type { Context, MiddlewareHandler } from 'hono';
import { Conditions } from '../../transports/http/etags.js';
import { Adapter, type AdapterOptions } from '../shared/adapter.js';
import { nextWithPlainTags, replaceResponse } from './context.js';
import { readRequest } from './hono-requests.js';
import { BedAnswer } from './responses.js';

export type { AnswerOptions } from '../../transports/http/conversion.js';
export { answerInBed } from './hono-answer.js';

/** The options of `bed` for Hono. */
export interface BedOptions extends AdapterOptions<Context['req']> {}

/**
 * Lets a route take and give BED, with its types and streams. Mount it only on routes that are written for it. For a
 * whole application, use `answerInBed`.
 *
 * A BED request arrives through `c.req.json()`, and may hold dates, binaries and `Map`s. In a response, `c.json`
 * reads iterators, cursors and files, where JSON shows only `{}`.
 *
 * @example
 * app.use('/telemetry/*', bed());
 */
export function bed(options?: BedOptions): MiddlewareHandler {
  const adapter = new Adapter(options);
  return async function bed(context, next) {
    const answer = new BedAnswer(adapter, context);
    const { raw } = context.req;
    if (adapter.reads(context.req, raw) && !raw.bodyUsed) await readRequest(adapter, context);
    const conditions = new Conditions(
      raw.method,
      (name) => raw.headers.get(name),
      adapter.formatFor(raw.headers.get('accept')),
    );
    await nextWithPlainTags(context, conditions, next);
    if (!context.finalized || context.res.status !== 304) return answer.finish();
    // The headers of a response from `fetch` cannot be changed.
    replaceResponse(context, new Response(null, context.res));
    conditions.markNotModified(context.res.headers);
  };
}

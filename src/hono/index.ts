import type { Context, MiddlewareHandler } from 'hono';
import { Adapter, type AdapterOptions } from '../adapter/adapter.js';
import { readRequest } from './requests.js';
import { BedAnswer } from './responses.js';

/** The options of `bed` for Hono. */
export interface BedOptions extends AdapterOptions<Context['req']> {}

/**
 * Adds BED to a Hono application: `c.json` answers in it where the client asks, and a BED request arrives
 * through `c.req.json()` and the `json` validators. Use it before your routes.
 *
 * @example
 * app.use(bed());
 */
export function bed(options?: BedOptions): MiddlewareHandler {
  const adapter = new Adapter(options);
  return async function bed(context, next) {
    const answer = new BedAnswer(adapter, context);
    const { raw } = context.req;
    if (adapter.reads(context.req, raw) && !raw.bodyUsed) await readRequest(adapter, context);
    await next();
    await answer.finish();
  };
}

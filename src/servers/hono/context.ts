// What both kinds of middleware do to Hono's context.
import type { Context, Next } from 'hono';
import { type Conditions, withHeaders } from '../../transports/http/etags.js';

/** Inner middleware sees the application's own ETags, and outer middleware sees them with our suffix. */
export async function nextWithPlainTags(
  { req }: Context,
  { plain, sent }: Conditions,
  next: Next,
): Promise<void> {
  req.raw = withHeaders(req.raw, plain);
  await next();
  req.raw = withHeaders(req.raw, sent);
}

export function replaceResponse(context: Context, response: Response): void {
  // Hono would otherwise copy the response that it is given, and put the old one's headers on it.
  context.res = undefined;
  context.res = response;
}

/** Hono hands a response's headers on to any that replaces it, such as an error page. Two of ours would garble that. */
export function keepHeadersTrue(context: Context): void {
  const prototype = Object.getPrototypeOf(context);
  const get = (): Response => Reflect.get(prototype, 'res', context);
  const contentType = get().headers.get('content-type');
  function set(response: Response | undefined): void {
    Reflect.set(prototype, 'res', response, context);
    if (!response || get().headers.get('content-type') === contentType) return;
    Reflect.deleteProperty(context, 'res');
    for (const name of ['content-length', 'content-encoding']) get().headers.delete(name);
  }
  Object.defineProperty(context, 'res', { get, set, configurable: true });
}

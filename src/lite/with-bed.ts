// A `fetch` that asks for BED, and hands its caller the JSON that the BED stands for.
import { LONGEST_ACCEPT, naming } from '../model/dictionary.js';
import { decode } from './decode.js';
import { joinBytes } from './forms.js';
import { type LiteOptions, settle } from './options.js';

const OFFERS = 'application/x-bed,application/x-bed-rich,application/x-bed-columns';
const BED_TYPE = /^application\/x-bed(-rich|-columns)?(?=;|$)/;
const ASKS_FOR_JSON = /^(application\/json|\*\/\*)([,;]|$)/;

/**
 * Wraps a `fetch` so that it asks for BED, and its responses still look like the JSON ones.
 *
 * @example
 * const rows = await (await withBed(fetch)('/rows')).json();
 */
export function withBed<Fetch extends (input: never, init?: RequestInit) => Response | Promise<Response>>(
  fetch: Fetch,
  options?: LiteOptions,
): (input: Parameters<Fetch>[0], init?: RequestInit) => Promise<Response> {
  const { dictionaries } = settle(options);
  return async (input, init) => {
    const request: Partial<Request> = Object(input);
    const headers = new Headers(init?.headers ?? request.headers);
    // Ours go last, so a server that looks only at the first type sees no change.
    const accept = `${headers.get('accept') ?? '*/*'},${OFFERS}`;
    const isBarred = accept.length > LONGEST_ACCEPT || (init?.integrity ?? request.integrity);
    if (isBarred || !ASKS_FOR_JSON.test(accept)) return fetch(input, init);
    headers.set('accept', naming(accept, dictionaries));
    // Any `init` would take these two from a `Request`.
    const { referrer, referrerPolicy } = request;
    const response = await fetch(input, { referrer, referrerPolicy, ...init, headers });
    return BED_TYPE.test(response.headers.get('content-type') ?? '') ? asJson(response, options) : response;
  };
}

function asJson(response: Response, options: LiteOptions | undefined): Response {
  const { status, statusText, body } = response;
  const headers = new Headers(response.headers);
  headers.set('content-type', String(headers.get('content-type')).replace(BED_TYPE, 'application/json'));
  headers.delete('content-length');
  headers.delete('content-encoding');
  const json = body?.pipeThrough(toJson(options));
  return locatedAs(
    response,
    new Response([204, 205, 304].includes(status) ? null : json, { status, statusText, headers }),
  );
}

function toJson(options: LiteOptions | undefined): TransformStream<Uint8Array<ArrayBuffer>, Uint8Array> {
  const chunks: Uint8Array[] = [];
  return new TransformStream({
    transform: (chunk) => void chunks.push(chunk),
    flush(controller) {
      // An answer to HEAD may have an empty body.
      if (chunks.length)
        controller.enqueue(new TextEncoder().encode(stringify(decode(joinBytes(chunks), options))));
    },
  });
}

/** Only a server that writes BED's own types can send a bigint, and a replacer is too slow to use without need. */
function stringify(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    const { rawJSON = Number } = JSON as { rawJSON?: (text: string) => unknown };
    return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? rawJSON(String(item)) : item));
  }
}

/** The constructor cannot say where a response came from. */
function locatedAs(source: Response, response: Response): Response {
  const clone = () => locatedAs(source, Response.prototype.clone.call(response));
  for (const name of ['url', 'redirected', 'type'] as const)
    Object.defineProperty(response, name, { value: source[name] });
  return Object.defineProperty(response, 'clone', { value: clone });
}

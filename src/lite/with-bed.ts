// A `fetch` that asks for BED, and hands its caller the JSON that the BED stands for.
import { MAX_ACCEPT_BYTES, naming } from '../core/model/dictionary.js';
import { copyOfInit } from '../core/model/request-init.js';
import { asJson, BED_TYPE } from './as-json.js';
import { type LiteOptions, resolveOptions } from './lite-options.js';

const OFFERS = 'application/x-bed,application/x-bed-rich,application/x-bed-columns';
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
  const { dictionaries } = resolveOptions(options);
  return async (input, init) => {
    const request: Partial<Request> = Object(input);
    const headers = new Headers(init?.headers ?? request.headers);
    // BED's types go last, so a server that looks only at the first type sees no change.
    const accept = `${headers.get('accept') ?? '*/*'},${OFFERS}`;
    const isBarred = accept.length > MAX_ACCEPT_BYTES || (init?.integrity ?? request.integrity);
    // Older versions of React Native cannot decode text.
    if (isBarred || !ASKS_FOR_JSON.test(accept) || !globalThis.TextDecoder) return fetch(input, init);
    headers.set('accept', naming(accept, dictionaries));
    // A `fetch` that brings its own `Headers` class takes any other for a plain object, and would send none of them.
    for (const [name, value] of headers) if (!(name in headers)) Object.assign(headers, { [name]: value });
    const response = await fetch(input, { ...copyOfInit(request, init), headers });
    return BED_TYPE.test(response.headers.get('content-type') ?? '') ? asJson(response, options) : response;
  };
}

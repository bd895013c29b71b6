import { encodeBlob } from '../../core/encode/blob.js';
import { fail } from '../../core/model/errors.js';
import type { EncodeOptions } from '../../core/model/options.js';
import { copyOfInit } from '../../core/model/request-init.js';
import { acceptFor, JSON_TYPE, type ProfileChoice } from './media-types.js';

/** What `fetch` takes, with a value to send and the options for encoding it. */
export interface BedFetchInit extends RequestInit, EncodeOptions, ProfileChoice {
  /**
   * A value to send as a BED body. The method is then POST, unless you give another. Any `Blob` or `File` in the
   * value is uploaded without being read into memory. By default there is none.
   */
  value?: unknown;
}

/**
 * A `fetch` that asks for BED, or else JSON. An `Accept` header of your own is left as it is.
 *
 * @example
 * const response = await bedFetch('/orders', { value: { item: 'tea', due: new Date() } });
 * const order = await readBed(response, { json: true });
 */
export async function bedFetch(input: string | URL | Request, init: BedFetchInit = {}): Promise<Response> {
  const request: Partial<Request> = Object(input);
  const given = copyOfInit(request, init);
  const { value, profiles: _profiles, profile: _profile, dictionaries: _dictionaries, ...sent } = given;
  const headers = new Headers(init.headers ?? request.headers);
  const accept = acceptFor(init, `${JSON_TYPE};q=0.9`);
  if (!headers.has('accept')) headers.set('accept', accept);
  if (value !== undefined) {
    if (init.body != null) fail('invalid-option', 'bedFetch takes a value or a body, but not both');
    // There is no knowing which dictionaries the server has.
    const body = encodeBlob(value, { ...given, dictionaries: [] });
    headers.set('content-type', body.type);
    sent.body = body;
    sent.method ??= request.method && request.method !== 'GET' ? request.method : 'POST';
  }
  return fetch(input, { ...sent, headers });
}

// Puts a BED request's value where Hono's handlers and validators look for JSON.
import type { Context } from 'hono';
import type { BedError } from '../../core/model/errors.js';
import type { Bytes } from '../../core/model/value-classes.js';
import { concat } from '../../core/wire/bytes.js';
import { type ByteReader, openWebBody } from '../../transports/http/body.js';
import { JSON_TYPE } from '../../transports/http/media-types.js';
import { statusOf } from '../../transports/http/problems.js';
import { type Adapter, expectsBody, linger } from '../shared/adapter.js';

type HonoRequest = Context['req'];

/** workerd, which alone has this class, stops reading a request once it is answered. */
const ENDS_REQUEST_AT_ANSWER = 'WebSocketPair' in globalThis;

export async function readRequest(adapter: Adapter<HonoRequest>, { req: request }: Context): Promise<void> {
  const { raw } = request;
  const chunks: Uint8Array[] = [];
  const body = openWebBody(raw);
  const openBody = () => keeping(body, chunks);
  let value: unknown;
  try {
    value = await adapter.read({ method: raw.method, headers: raw.headers, openBody });
  } catch (error) {
    // A server may give a DELETE with no body an empty one.
    if (!chunks.length && !expectsBody(raw.method) && (error as BedError).code === 'truncated') return;
    const end = discard(body);
    if (ENDS_REQUEST_AT_ANSWER || /close/i.test(raw.headers.get('connection') ?? '')) await linger(end);
    return refuse(error);
  }
  // Later code can still read the bytes, as to check a signature.
  request.raw = withBody(raw, concat(chunks));
  presentAsJson(request, value);
}

/** A server's request may only imitate a `Request`, so it is copied by its members. `cf` is Cloudflare's. */
function withBody({ url, method, headers, signal, cf }: Request & { cf?: unknown }, body: Bytes): Request {
  const init = { method, headers, signal, body, cf };
  return new Request(url, init);
}

/** Gathers the bytes as they were sent. */
function keeping(body: ByteReader, chunks: Uint8Array[]): ByteReader {
  return {
    async read() {
      const chunk = await body.read();
      if (chunk) chunks.push(chunk);
      return chunk;
    },
    leave() {},
  };
}

/** A server may reset a connection whose request is left unread, and the client then never sees the answer. */
async function discard(body: ByteReader): Promise<void> {
  try {
    while (await body.read());
  } catch {
    // The client has gone, or the server has ended the request.
  }
}

async function refuse(cause: unknown): Promise<never> {
  const status = statusOf(cause);
  if (!status) throw cause;
  // Imported late, so that this entry loads where Hono is not installed or cannot be required.
  const { HTTPException } = await import('hono/http-exception');
  throw new HTTPException(status, { message: (cause as BedError).message, cause });
}

/** Hono's validators check only a body whose content type is JSON, and pass any other as an empty object. */
function presentAsJson(request: HonoRequest, value: unknown): void {
  const header = request.header.bind(request);
  Object.assign(request, {
    json: async () => value,
    header: (name?: string) => (name?.toLowerCase() === 'content-type' ? JSON_TYPE : header(name as string)),
  });
}

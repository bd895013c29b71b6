// A request of `node:http` or `node:http2`, as the readers of bodies take it.
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { BedError, fail } from '../../core/model/errors.js';
import { type ByteReader, READ_ALREADY, type ServerRequest } from '../../transports/http/body.js';
import { linger, withStatus } from '../shared/adapter.js';

export const isRead = (stream: Readable) => stream.readableDidRead || stream.readableEnded;

/** What is left of the body is read and dropped. To destroy it would reset the connection, and lose the answer. */
function openBody(request: IncomingMessage, payload: Readable): ByteReader {
  if (isRead(payload)) fail('closed', READ_ALREADY);
  const chunks = payload.iterator({ destroyOnReturn: false });
  let offset = 0;
  const resume = () => request.resume();
  // Another reader of the body, such as `raw-body`, may pause it on reaching a limit of its own.
  const discard = () => (payload === request ? request : request.unpipe()).on('pause', resume).resume();
  return {
    async read() {
      try {
        const { value } = await chunks.next();
        offset += value?.length ?? 0;
        return value;
      } catch (cause) {
        if (payload !== request) throw cause;
        throw new BedError('truncated', 'The connection ended inside the request', { offset, cause });
      }
    },
    leave: () => void Promise.resolve(chunks.return?.()).then(discard, discard),
  };
}

/** `payload` is the body, if a framework has put a stream of its own in the way. */
export function serverRequest(request: IncomingMessage, payload: Readable = request): ServerRequest {
  // Fastify asks for this member on a stream that has undone the content encoding.
  const isInflated = payload !== request && 'receivedEncodedLength' in payload;
  const get = (name: string) =>
    isInflated && name === 'content-encoding' ? null : (request.headers[name]?.toString() ?? null);
  return { method: request.method ?? '', headers: { get }, openBody: () => openBody(request, payload) };
}

/** In HTTP/1 a body is announced, by one header or the other. */
export function mayHaveBody({ headers, httpVersionMajor }: IncomingMessage): boolean {
  return httpVersionMajor > 1 || 'content-length' in headers || 'transfer-encoding' in headers;
}

/** Throws the error with its status, once that can be sent. */
export async function refuse(request: IncomingMessage, error: unknown): Promise<never> {
  const willClose = request.httpVersion === '1.0' || /close/i.test(request.headers.connection ?? '');
  if (willClose && !request.complete && !request.destroyed)
    await linger(new Promise((resolve) => request.once('end', resolve).once('close', resolve).resume()));
  throw withStatus(error);
}

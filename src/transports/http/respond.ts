import { fail } from '../../core/model/errors.js';
import { type EncodeOptions, MIB, resolveOptions } from '../../core/model/options.js';
import { streamClass } from '../../core/streams/channel.js';
import { type ChunkSource, cancelStream } from '../../core/streams/chunks.js';
import { encodeMessages } from '../../core/streams/encoders.js';
import { closeUnreadSources } from '../../core/streams/nested-sources.js';
import {
  type Body,
  bedBody,
  bytesOf,
  isWhole,
  STATUSES_WITHOUT_BODY,
  yieldingToEventLoop,
} from './bodies.js';
import { compressNow } from './compression.js';
import { finish, stateLength, webExchange, webInit } from './finish.js';
import { addVary, SCOPE_PARAMETER } from './media-types.js';
import { type Answer, Negotiation, type NegotiationOptions } from './negotiation.js';

/** The `status`, `statusText` and `headers` of a response, and the options for encoding its body. */
export interface BedResponseInit extends ResponseInit, EncodeOptions {}

/** The options of `negotiate`: those of `bedResponse`, and the formats to offer. */
export interface NegotiateInit extends BedResponseInit, NegotiationOptions {
  /** Compress a body of 1 KiB or more, in either format, as `Accept-Encoding` allows. False by default. */
  compress?: boolean;
}

/** The headers that describe a value or its freshness, and so would be untrue of a refusal to send it. */
const ABOUT_THE_VALUE =
  /^(content-(?!security)|repr-|(cdn-)?cache-control$|(etag|last-modified|expires|location|digest)$)/;

/** Beyond this, a value is written only as the client reads it. */
const maxWholeBytes = (init: EncodeOptions | undefined) => init?.chunkSize ?? 16 * MIB;

/** Where there can be no body, the value's sources are closed instead. */
function respond({ body, mediaType }: Answer, init?: ResponseInit, isHead = false): Response {
  const hasBody = !isHead && !STATUSES_WITHOUT_BODY.includes(init?.status ?? 200);
  if (!hasBody && typeof body !== 'string' && !isWhole(body)) cancelStream(body);
  const response = new Response(hasBody ? body : null, init);
  response.headers.set('content-type', mediaType);
  return response;
}

/** Making a response does not throw for a value that cannot be written. Reading its body does. */
function failedBody(error: unknown): Body {
  return new (streamClass('ReadableStream'))({ start: (controller) => controller.error(error) });
}

/**
 * Makes a response whose body is one message. If the value holds cursors, streams or blobs, it is written as the
 * client reads.
 *
 * @example
 * return bedResponse({ id: 7, at: new Date() }, { status: 201 });
 */
export function bedResponse(value: unknown, init?: BedResponseInit): Response {
  const settings = resolveOptions(init);
  let body: Body;
  try {
    body = bedBody(value, settings, maxWholeBytes(init));
  } catch (error) {
    closeUnreadSources([value], error);
    body = failedBody(error);
  }
  return respond({ body, mediaType: settings.profile.mediaType }, init);
}

/**
 * Makes a response that has one message for each item of the source. If you set `symbolScope: 'message'`, the
 * content type says so.
 */
export function bedStreamResponse(source: ChunkSource<unknown>, init?: BedResponseInit): Response {
  const { profile, symbolScope } = resolveOptions(init);
  if (!profile.streamMediaType)
    fail('invalid-option', `The profile ${profile.mediaType} has no streamMediaType`);
  const parameter = symbolScope === 'message' ? `; ${SCOPE_PARAMETER}=message` : '';
  return respond(
    {
      body: yieldingToEventLoop(encodeMessages(source, init)),
      mediaType: profile.streamMediaType + parameter,
    },
    init,
  );
}

/**
 * Answers in BED or JSON, whichever the request's `Accept` header prefers. If the request accepts neither, the
 * status is 406.
 *
 * @example
 * return negotiate(request, order, { prefer: 'json', compress: true });
 */
export function negotiate(request: Request, value: unknown, init?: NegotiateInit): Response {
  const negotiation = new Negotiation(request.headers.get('accept'), init, false);
  const { mediaType, offers, compresses } = negotiation;
  const isHead = request.method === 'HEAD';
  let response: Response;
  if (mediaType) {
    let answer: Answer;
    try {
      answer = negotiation.answer(value, maxWholeBytes(init));
    } catch (error) {
      answer = { mediaType, body: failedBody(error) };
    }
    response = compresses ? compressed(request, answer, init) : respond(answer, init, isHead);
  } else {
    closeUnreadSources([value]);
    response = refusal(offers, init, isHead);
  }
  addVary(response.headers, 'Accept');
  return response;
}

function compressed(request: Request, answer: Answer, init?: ResponseInit): Response {
  const { status = 200, statusText } = init ?? {};
  const head = { status, statusText, headers: new Headers(init?.headers) };
  const exchange = webExchange(request, head);
  const plain = bytesOf(answer.body);
  const body = finish({ ...answer, body: plain, keepsTag: true }, exchange, compressNow);
  stateLength(body, exchange);
  return respond({ ...answer, body: body ?? '' }, webInit(head, body !== plain), request.method === 'HEAD');
}

function refusal(offers: string[], init: ResponseInit | undefined, isHead: boolean): Response {
  const headers = new Headers(init?.headers);
  for (const name of [...headers.keys()]) if (ABOUT_THE_VALUE.test(name)) headers.delete(name);
  const answer = { body: `Available: ${offers.join(', ')}\n`, mediaType: 'text/plain; charset=utf-8' };
  return respond(answer, { status: 406, headers }, isHead);
}

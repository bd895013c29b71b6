// `answerInBed` on a response of `node:http`, which is also how it works in Express and Fastify.
//
// It stands between the application and the socket, as compression middleware does. A body that is given to `end`
// whole is converted there and then, so the response has ended when that returns, as the code after it expects.
import { Buffer } from 'node:buffer';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type AnswerOptions, Conversion, type Converted, Converter } from '../http/conversion.js';
import type { HeaderStore } from '../http/tags.js';
import { beforeHead, headersOf, setRequestHeaders } from './head.js';

type Method = (...parameters: unknown[]) => unknown;
type Json = string | Uint8Array;

export const isTextOrBytes = (body: unknown): body is Json =>
  typeof body === 'string' || body instanceof Uint8Array;

export class Interception {
  readonly conversion: Conversion;
  private readonly headers: HeaderStore;
  /** While this is set, a head that may be that of JSON waits for its body. */
  private mayHold: boolean;
  private isHolding = false;
  /** What a framework has said that it is about to send. */
  private expected: Json | undefined = undefined;
  private latest: { json: Json; converted: Converted | undefined } | undefined = undefined;

  constructor(
    converter: Converter,
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
  ) {
    this.conversion = new Conversion(converter, request.method ?? '', (name) => request.headers[name]);
    this.headers = headersOf(response);
    // apicache ignores `Vary`. If it came first, it would keep our BED and give it to every client.
    this.mayHold = this.conversion.format !== undefined && !('_apicache' in response);
    setRequestHeaders(request, this.conversion.conditions.plain);
    beforeHead(response, () => this.prepareHead());
    if (!this.mayHold) return;
    this.wrap('end', (parameters) => this.beforeEnd(parameters));
    for (const name of ['write', 'flushHeaders'] as const) this.wrap(name, (parameters) => parameters);
  }

  /** An answer to HEAD ends with no body, so its headers can be those of GET only if the body is known. */
  expect(json: Json): void {
    this.expected = json;
  }

  /** The result is kept, for a caller that needs to know it before the response ends. */
  convert(json: Json): Converted | undefined {
    if (this.latest?.json !== json) this.latest = { json, converted: this.conversion.convertNow(json) };
    return this.latest.converted;
  }

  private prepareHead(): boolean {
    const { conversion, response, headers } = this;
    conversion.mark(response.statusCode, headers);
    this.isHolding = this.mayHold && conversion.allows(response.statusCode, headers);
    // To the application, the head has been written.
    if (this.isHolding) Object.defineProperty(response, 'headersSent', { value: true, configurable: true });
    return !this.isHolding;
  }

  /** The first call of any of these methods settles the matter, and lets the head go. */
  private wrap(name: 'end' | 'write' | 'flushHeaders', change: (parameters: unknown[]) => unknown[]): void {
    const { response } = this;
    const method = response[name] as Method;
    const wrapper: Method = (...parameters) => {
      if (!this.mayHold) return method.apply(response, parameters);
      this.mayHold = false;
      if (this.isHolding) Reflect.deleteProperty(response, 'headersSent');
      return method.apply(response, response.headersSent ? parameters : change(parameters));
    };
    Reflect.set(response, name, wrapper);
  }

  private beforeEnd(parameters: unknown[]): unknown[] {
    const { conversion, response, headers } = this;
    const [body, encoding] = parameters;
    const isHead = this.request.method === 'HEAD';
    const json = isHead && !isTextOrBytes(body) ? this.expected : body;
    const isUtf8 = typeof json !== 'string' || typeof encoding !== 'string' || /^utf-?8$/i.test(encoding);
    if (!isTextOrBytes(json) || !isUtf8 || !conversion.allows(response.statusCode, headers))
      return parameters;
    const length = headers.get('content-length');
    const isWhole = length === undefined || Number(length) === Buffer.byteLength(json);
    const converted = isWhole ? this.convert(json) : undefined;
    if (!converted) return parameters;
    conversion.mark(response.statusCode, headers);
    conversion.describe(converted, headers);
    const { buffer, byteOffset, byteLength } = converted.body;
    const callbacks = parameters.filter((parameter) => typeof parameter === 'function');
    return isHead ? callbacks : [Buffer.from(buffer, byteOffset, byteLength), ...callbacks];
  }
}

/**
 * Turns finished JSON responses into BED, where the client asks for that and it saves bytes. It reads no
 * request body. Call the result with each request and response, before anything is written.
 *
 * @example
 * const inBed = answerInBed();
 * createServer((req, res) => inBed(req, res, () => handle(req, res)));
 */
export function answerInBed(
  options?: AnswerOptions,
): (request: IncomingMessage, response: ServerResponse, next?: () => void) => void {
  const converter = new Converter(options);
  return (request, response, next) => {
    new Interception(converter, request, response);
    next?.();
  };
}

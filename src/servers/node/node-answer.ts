// `answerInBed` on a response of `node:http`, which is also how it works in Express and Fastify.
//
// It stands between the application and the socket, as compression middleware does. A body that is given to `end`
// whole is converted there and then, so the response has ended when that returns, as the code after it expects.
import { Buffer } from 'node:buffer';
import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  type AnswerOptions,
  Conversion,
  type Converted,
  Converter,
} from '../../transports/http/conversion.js';
import type { HeaderStore } from '../../transports/http/media-types.js';
import { setTags } from './conditions.js';
import { beforeHead, headersOf } from './head.js';
import { asBuffer } from './response.js';

type Method = (...parameters: unknown[]) => unknown;
type Json = string | Uint8Array;

export const isTextOrBytes = (body: unknown): body is Json =>
  typeof body === 'string' || body instanceof Uint8Array;

export class Interception {
  readonly conversion: Conversion;
  private readonly headers: HeaderStore;
  private readonly writeHead: () => void;
  private mayConvert: boolean;
  /** Set while a head that may be that of JSON waits for its body. To the application it has been written. */
  private heldStatus: number | undefined = undefined;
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
    this.mayConvert = this.conversion.format !== undefined && !('_apicache' in response);
    setTags(request, this.conversion.conditions.plain);
    this.writeHead = beforeHead(response, () => this.prepareHead());
    if (this.mayConvert && !response.headersSent) this.wrap('end', 'write', 'flushHeaders', 'addTrailers');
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
    this.mayConvert &&= conversion.allows(response.statusCode, headers);
    if (!this.mayConvert) return true;
    this.heldStatus = response.statusCode;
    Object.defineProperty(response, 'headersSent', { value: true, configurable: true });
    // These throw once the head has been written.
    this.wrap('writeHead', 'setHeader', 'appendHeader', 'removeHeader');
    return false;
  }

  /** The first call of any of these methods decides the format, and lets the head go. */
  private wrap(...names: (keyof ServerResponse & string)[]): void {
    const { response } = this;
    for (const name of names) {
      const method = response[name] as Method;
      const wrapper: Method = (...parameters) =>
        method.apply(response, this.mayConvert ? this.release(name, parameters) : parameters);
      Reflect.set(response, name, wrapper);
    }
  }

  /** Returns the parameters to call the method with. */
  private release(name: string, parameters: unknown[]): unknown[] {
    const { conversion, response, headers } = this;
    response.statusCode = this.heldStatus ?? response.statusCode;
    const converted = name === 'end' ? this.convertEnd(parameters) : undefined;
    // Later middleware that listens for the head is to see that of the JSON, and may yet forbid a change.
    if (converted && this.heldStatus === undefined) response.writeHead(response.statusCode);
    this.mayConvert = false;
    if (this.heldStatus === undefined) return parameters;
    Reflect.deleteProperty(response, 'headersSent');
    if (converted) conversion.describe(converted, headers);
    this.writeHead();
    if (!converted) return parameters;
    const callbacks = parameters.filter((parameter) => typeof parameter === 'function');
    return this.request.method === 'HEAD' ? callbacks : [asBuffer(converted.body), ...callbacks];
  }

  private convertEnd([body, encoding]: unknown[]): Converted | undefined {
    const { conversion, response, headers } = this;
    const json = this.request.method === 'HEAD' && !isTextOrBytes(body) ? this.expected : body;
    const isUtf8 = typeof json !== 'string' || typeof encoding !== 'string' || /^utf-?8$/i.test(encoding);
    if (!isTextOrBytes(json) || !isUtf8 || !conversion.allows(response.statusCode, headers)) return undefined;
    const length = headers.get('content-length');
    return length === undefined || Number(length) === Buffer.byteLength(json)
      ? this.convert(json)
      : undefined;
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

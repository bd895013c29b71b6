import type { IncomingMessage, ServerResponse } from 'node:http';
import { type AnswerOptions, Converter } from '../../transports/http/conversion.js';
import { Interception, isTextOrBytes } from '../node/node-answer.js';

type Response = ServerResponse & { send?(...bodies: unknown[]): unknown };

/**
 * Turns finished JSON responses into BED, where the client asks for that and it saves bytes. It reads no
 * request body. Use it after `compression`, and before all other middleware.
 *
 * @example
 * app.use(answerInBed());
 */
export function answerInBed(
  options?: AnswerOptions,
): (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void {
  const converter = new Converter(options);
  return (request, response, next) => {
    const interception = new Interception(converter, request, response);
    if (request.method === 'HEAD') watchSend(response, interception);
    next();
  };
}

/** Express does not pass the body to `end` for a HEAD request, so it is captured here. */
function watchSend(response: Response, interception: Interception): void {
  const own = Object.hasOwn(response, 'send') ? response.send : undefined;
  response.send = (...bodies) => {
    if (isTextOrBytes(bodies[0])) interception.expect(bodies[0]);
    // The prototype changes as a request passes into a mounted application.
    return (own ?? Object.getPrototypeOf(response).send).apply(response, bodies);
  };
}

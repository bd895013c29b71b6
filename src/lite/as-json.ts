// Makes a response in BED look like the response in JSON that it stands for.
import { decode } from './decode-message.js';
import type { LiteOptions } from './lite-options.js';
import { joinBytes } from './read-forms.js';

export const BED_TYPE = /^application\/x-bed(-rich|-columns)?(?=\s*(;|$))/i;

export async function asJson(source: Response, options: LiteOptions | undefined): Promise<Response> {
  const { status, statusText, body } = source;
  const headers = new Headers(source.headers);
  headers.set('content-type', String(headers.get('content-type')).replace(BED_TYPE, 'application/json'));
  headers.delete('content-length');
  headers.delete('content-encoding');
  // An answer to HEAD may have an empty body.
  const textOf = (bytes: Uint8Array) => (bytes.length ? stringify(decode(bytes, options)) : '');
  let failure: unknown;
  let json: BodyInit | null = null;
  // node-fetch and React Native have no streams of the standard kind.
  const hasStream = !!body?.getReader;
  const Class = hasStream ? Response : (source.constructor as typeof Response);
  if (body !== null && ![204, 205, 304].includes(status)) {
    json =
      hasStream && 'body' in Response.prototype
        ? lazyStream(body.getReader(), textOf, (error) => (failure = error))
        : textOf(new Uint8Array(await source.arrayBuffer()));
  }

  /** Gives a response what its constructor refuses, or cannot be told. */
  function disguised(response: Response): Response {
    const define = (name: string, value: unknown) => Object.defineProperty(response, name, { value });
    const { clone } = response;
    for (const name of ['url', 'redirected', 'type', 'status', 'statusText'] as const)
      define(name, source[name]);
    // Chromium reports any failure of a stream as a `TypeError`, even an abort.
    for (const name of ['arrayBuffer', 'blob', 'bytes', 'json', 'text'] as const) {
      const read: (() => Promise<unknown>) | undefined = response[name];
      if (read) define(name, () => read.call(response).catch((error) => Promise.reject(failure ?? error)));
    }
    return define('clone', () => disguised(clone.call(response)));
  }
  return disguised(
    new Class(json, {
      status: Math.min(status, 599),
      statusText: statusText?.replace(/[^ -~]/g, ''),
      headers: [...headers],
    }),
  );
}

/** Reads all of the BED when the JSON is first asked for. */
function lazyStream(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  textOf: (bytes: Uint8Array) => string,
  onFailure: (error: unknown) => unknown,
): ReadableStream<Uint8Array> {
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const chunks = [];
    for (let next = await reader.read(); !next.done; next = await reader.read()) chunks.push(next.value);
    if (chunks.length) controller.enqueue(new TextEncoder().encode(textOf(joinBytes(chunks))));
    controller.close();
  }
  return new ReadableStream(
    {
      pull: (controller) => pull(controller).catch((error) => Promise.reject(onFailure(error))),
      cancel: (reason) => reader.cancel(reason),
    },
    { highWaterMark: 0 },
  );
}

/**
 * `JSON.stringify` throws for a bigint. Those are rare, and a replacer is slow, so one is used only after that has
 * failed.
 */
function stringify(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    // Not every runtime has `JSON.rawJSON`. So the digits go in as text, with a mark that the sender cannot guess.
    const mark = `${Math.random()}n`;
    const marked = JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? mark + item : item));
    return marked.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
  }
}

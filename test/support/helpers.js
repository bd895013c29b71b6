import { BedError, BedParser } from 'bed-codec';
import { tokenMaker } from '../../src/core/tokens/token-objects.js';

export const fromHex = (hex) => new Uint8Array(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
export const toHex = (bytes) => Buffer.from(bytes).toString('hex');
export const join = (pieces) => new Uint8Array(Buffer.concat(pieces));
export const bytewise = (bytes) => inPieces(bytes, 1);
export const sleep = (milliseconds = 0) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export function inPieces(bytes, size) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}

export function cutAt(bytes, cuts) {
  const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
}

export function streamOf(chunks) {
  const iterator = chunks[Symbol.iterator]();
  return new ReadableStream({
    pull(controller) {
      const { done, value } = iterator.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
}

export async function collect(source) {
  const items = [];
  for await (const item of source) items.push(item);
  return items;
}

export const through = (chunks, ...streams) =>
  collect(streams.reduce((readable, stream) => readable.pipeThrough(stream), streamOf(chunks)));

export function parse(chunks, handler, options) {
  const parser = new BedParser(handler, options);
  for (const chunk of chunks) parser.write(chunk);
  parser.end();
}

export function tokensOf(bytes, options) {
  const tokens = [];
  parse(
    [bytes],
    tokenMaker((token) => tokens.push(token)),
    options,
  );
  return tokens;
}

/** The `BedError` that `action` throws. Anything else fails the test. */
export function errorOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof BedError) return error;
    throw error;
  }
  throw new Error('Expected a BedError');
}

export async function rejectionOf(promise) {
  const [outcome] = await Promise.allSettled([promise]);
  return errorOf(() => {
    if (outcome.status === 'rejected') throw outcome.reason;
  });
}

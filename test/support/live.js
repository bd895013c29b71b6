// Live responses taken apart and made by hand, as docs/format.md says, and the outcomes of reading their parts.
import { encode } from 'bed-codec';
import { join } from './helpers.js';

export const [CONTENTS, VALUE, ROWS, BYTES, END, FAILURE] = [0, 1, 2, 3, 4, 5];

export function header(part, kind, size) {
  const bytes = Buffer.from('e30c00000000800c00000000', 'hex');
  bytes.writeUint32BE(part, 2);
  bytes[6] += kind;
  bytes.writeUint32BE(size, 8);
  return bytes;
}

export function frame(part, kind, ...content) {
  const message = join(content.map((value) => encode(value)));
  return join([header(part, kind, message.length), message]);
}

/** The first two frames. Each part is its kind and then its path. */
export const opening = (value, ...parts) =>
  join([frame(0, CONTENTS, ['application/x-bed', ...parts]), frame(0, VALUE, value)]);

export function framesIn(body) {
  const bytes = Buffer.from(body);
  const frames = [];
  for (let start = 0; start < bytes.length; ) {
    const end = start + 12 + bytes.readUint32BE(start + 8);
    frames.push({
      part: bytes.readUint32BE(start + 2),
      kind: bytes[start + 6] - 0x80,
      message: bytes.subarray(start + 12, end),
    });
    start = end;
  }
  return frames;
}

/** What a promise or a stream gives: its items, and the error that ends them, if there is one. */
export async function outcomeOf(part) {
  const items = [];
  try {
    if (part instanceof Promise) items.push(await part);
    else for await (const item of part) items.push(item);
    return { items };
  } catch (error) {
    return { items, error };
  }
}

export const never = () => new Promise(() => {});

/** An endless cursor, which shows how far it has been read and whether it has been closed. */
export function endless(rowAt = (id) => ({ id })) {
  const cursor = {
    count: 0,
    isClosed: false,
    next: async () => ({ value: rowAt(cursor.count++) }),
    async return() {
      cursor.isClosed = true;
      return { done: true };
    },
    [Symbol.asyncIterator]: () => cursor,
  };
  return cursor;
}

import { typeOf } from '../../core/model/type-of.js';
import { concat } from '../../core/wire/bytes.js';
import type { ByteReader } from './body.js';

const WAIT_MILLISECONDS = 20;
const PAUSED = Symbol();

/**
 * Gives all of a body that arrives promptly and has about `maxBytes` or fewer, which is twice as fast to read
 * as its chunks. Any other is given back as a reader, so that a fault still shows if the sender stalls.
 *
 * The source must not reuse a chunk's memory.
 */
export async function gather(source: ByteReader, maxBytes: number): Promise<Uint8Array | ByteReader> {
  const chunks: Uint8Array[] = [];
  let next: Promise<Uint8Array | undefined> | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const pause = new Promise<typeof PAUSED>((resolve) => {
    timer = setTimeout(resolve, WAIT_MILLISECONDS, PAUSED);
  });
  for (let size = 0; size <= maxBytes; next = undefined) {
    next = source.read();
    // A failure, or a chunk that is not bytes, is left for the reader to meet.
    const chunk = await Promise.race([next, pause]).catch(() => PAUSED);
    if (chunk === undefined) {
      clearTimeout(timer);
      return chunks.length === 1 ? chunks[0] : concat(chunks);
    }
    if (typeOf(chunk) !== 'Uint8Array') break;
    chunks.push(chunk as Uint8Array);
    size += (chunk as Uint8Array).length;
  }
  clearTimeout(timer);
  const held = [...(next ? [next] : []), ...(chunks.length ? [concat(chunks)] : [])];
  return { ...source, read: async () => held.pop() ?? source.read() };
}

import { readUtf8 } from './utf8.js';

/** Past this, the runtime's decoder is faster, though it makes a string that is thrown away. */
const MAX_BYTES_BY_HAND = 1024;

/** Whether the bytes are UTF-8 (RFC 3629, section 4). */
export function isUtf8(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start > MAX_BYTES_BY_HAND) return readUtf8(bytes, start, end, true) !== undefined;
  for (let pos = start; pos < end; ) {
    const first = bytes[pos++];
    if (first < 0x80) continue;
    const next = pos + (first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3);
    if (first < 0xc2 || first > 0xf4 || next > end) return false;
    // The second byte's range rules out overlong forms, surrogates, and code points past the last.
    const second = bytes[pos];
    const min = first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
    const max = first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
    if (second < min || second > max) return false;
    for (pos++; pos < next; pos++) if ((bytes[pos] & 0xc0) !== 0x80) return false;
  }
  return true;
}

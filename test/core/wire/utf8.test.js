// Three loops decode or check UTF-8 by hand. Each must agree with the runtime at every edge of RFC 3629's table.
import { isUtf8 } from 'node:buffer';
import * as lite from 'bed-codec/lite';
import { expect, test } from 'vitest';
import { readShort } from '../../../src/core/wire/short-text.js';
import { decodeByHand } from '../../../src/core/wire/utf8-by-hand.js';
import { isUtf8 as checkByHand } from '../../../src/core/wire/utf8-check.js';

const FIRST = [
  0x7f, 0x80, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0, 0xe1, 0xec, 0xed, 0xee, 0xef, 0xf0, 0xf1, 0xf3, 0xf4, 0xf5, 0xf8,
  0xff,
];
const LATER = [0, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0];

function orUndefined(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

test.each(FIRST)('sequences that start with %d', (first) => {
  const sequences = [[first]];
  for (const sequence of sequences)
    if (sequence.length < 4) sequences.push(...LATER.map((byte) => [...sequence, byte]));
  const wrong = sequences.filter((sequence) => {
    const bytes = Buffer.from(sequence);
    const expected = isUtf8(bytes) ? String(bytes) : undefined;
    const texts = [
      readShort(bytes, 0, bytes.length),
      orUndefined(() => decodeByHand(bytes, true)),
      orUndefined(() => lite.decode(Uint8Array.of(6, bytes.length, ...bytes))),
    ];
    return texts.some((text) => text !== expected) || checkByHand(bytes, 0, bytes.length) !== isUtf8(bytes);
  });
  expect(wrong).toEqual([]);
});

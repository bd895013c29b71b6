// Faults hide where two features meet. So one property draws every choice at once, and compares with the input.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkAsync, cuts, standardValue } from '../../support/arbitraries.js';
import { COMMON, withCommonParts } from '../../support/dictionaries.js';
import { around, ascii, range } from '../../support/edges.js';
import { bytewise, cutAt, join } from '../../support/helpers.js';
import { PROFILES } from '../../support/round-trip.js';
import { inOneBuffer, READERS, useSockets, WRITERS } from '../../support/routes.js';
import { describeValue } from '../../support/typed.js';

useSockets();

const oneOf = (table) => fc.constantFrom(...Object.keys(table));

/** Enough rows for a block of columns. */
const rowsWith = (value) => range(130, (id) => ({ id, name: `row ${id % 7}`, part: id % 64 ? null : value }));

/** The longest atoms, which must be carried whole from one chunk to the next. */
const longAtoms = fc
  .constantFrom(...around(254, 256))
  .map((size) => ({ [ascii(size)]: ascii(size, 1), big: 2n ** BigInt(Math.min(size, 255) * 8) - 1n }));

function messagesOf(value) {
  const item = fc.oneof({ weight: 6, arbitrary: value }, value.map(rowsWith), longAtoms);
  return fc.array(fc.array(item, { maxLength: 3 }), { minLength: 1, maxLength: 4 });
}

const [standardMessages, richMessages] = [standardValue, withCommonParts].map(messagesOf);

const crossing = oneOf(PROFILES).chain((profile) =>
  fc.record({
    profile: fc.constant(profile),
    messages: profile === 'standard' ? standardMessages : richMessages,
    hasDictionary: profile === 'standard' ? fc.constant(false) : fc.boolean(),
    symbolScope: fc.constantFrom('stream', 'message'),
    chunkSize: fc.constantFrom(undefined, 4, 50),
    writer: oneOf(WRITERS),
    cutting: fc.oneof(cuts, fc.constantFrom('as written', 'each byte', 'long atoms')),
    reusesBuffer: fc.boolean(),
    reader: oneOf(READERS),
    select: fc.constantFrom(undefined, '$[*]', '$[1]'),
  }),
);

function cut(written, cutting) {
  const bytes = join(written);
  // Just after what may be the lead byte of a long symbol or a bignum, so that nearly all of it is carried over.
  if (cutting === 'long atoms')
    return cutAt(
      bytes,
      range(bytes.length).filter((end) => [0x02, 0x0e].includes(bytes[end - 1]) && bytes[end] > 250),
    );
  if (Array.isArray(cutting)) return cutAt(bytes, cutting);
  return cutting === 'each byte' && bytes.length < 1500 ? bytewise(bytes) : written;
}

test('messages come back however they are written, cut and read', () =>
  checkAsync(3200, fc.noBias(crossing), async (drawn) => {
    const { messages, select, symbolScope, chunkSize } = drawn;
    const dictionaries = drawn.hasDictionary ? [COMMON] : undefined;
    const options = { profile: PROFILES[drawn.profile], dictionaries, symbolScope, chunkSize };
    const chunks = cut(await WRITERS[drawn.writer](messages, options), drawn.cutting);
    const read = await READERS[drawn.reader](drawn.reusesBuffer ? inOneBuffer(chunks) : chunks, {
      ...options,
      select,
    });
    const matches = select === '$[1]' ? messages.flatMap((items) => items.slice(1, 2)) : messages.flat();
    expect(describeValue(read)).toBe(describeValue(select ? matches : messages));
  }));

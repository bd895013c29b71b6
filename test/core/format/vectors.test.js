import {
  BedDecoder,
  BedDecoderStream,
  BedEncoder,
  BedEncoderStream,
  BedTreeStream,
  BedValueDecoderStream,
  BedValueEncoderStream,
  decode,
  decodeAll,
  decodeStream,
  encode,
  encodeStream,
  TreeBuilder,
} from 'bed-codec';
import { columns } from 'bed-codec/columns';
import * as lite from 'bed-codec/lite';
import { rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import vectors from '../../../fixtures/vectors.json';
import { checkAgreement } from '../../support/agreement.js';
import {
  bytewise,
  collect,
  errorOf,
  fromHex,
  join,
  parse,
  rejectionOf,
  streamOf,
  through,
  toHex,
  tokensOf,
} from '../../support/helpers.js';
import { describeValue, fromTyped } from '../../support/typed.js';

const ONE_MESSAGE = {
  decode: async (chunks, options) => [decode(join(chunks), options)],
  BedDecoder: async (chunks, options) => [new BedDecoder(options).decode(join(chunks))],
  decodeStream: async (chunks, options) => [await decodeStream(streamOf(chunks), options)],
};
/** With no profile named, it reads all three. */
const LITE = { lite: async (chunks) => [lite.decode(join(chunks))] };
const MANY_MESSAGES = {
  decodeAll: async (chunks, options) => [...decodeAll(join(chunks), options)],
  TreeBuilder: async (chunks, options) => {
    const values = [];
    parse(chunks, new TreeBuilder((value) => values.push(value), options));
    return values;
  },
  BedValueDecoderStream: (chunks, options) => through(chunks, new BedValueDecoderStream(options)),
  BedTreeStream: (chunks, options) =>
    through(chunks, new BedDecoderStream(options), new BedTreeStream(options)),
  'small chunks in batches': async (chunks, options) => {
    const batched = { ...options, batch: true, chunkSize: 4 };
    return (await through(chunks, new BedDecoderStream(batched), new BedTreeStream(batched))).flat();
  },
};
const MAIN_WAYS = { ...ONE_MESSAGE, ...MANY_MESSAGES };
const ALL_WAYS = { ...MAIN_WAYS, ...LITE };

function* attempts(ways, hex, options) {
  const bytes = fromHex(hex);
  checkAgreement(bytes, bytewise(bytes), options);
  for (const [name, way] of Object.entries(ways)) {
    yield [name, way([bytes], options)];
    yield [`${name}, byte by byte`, way(bytewise(bytes), options)];
  }
}

async function expectValues(ways, hex, typed, options) {
  const expected = describeValue(typed.map((value) => fromTyped(value, 'plain')));
  for (const [name, values] of attempts(ways, hex, options))
    expect(describeValue(await values), name).toBe(expected);
}

async function expectError(ways, hex, code, options) {
  for (const [name, values] of attempts(ways, hex, options))
    expect((await rejectionOf(values)).code, name).toBe(code);
}

describe.each(vectors.shortest)('shortest: $name', ({ hex, value }) => {
  test('the bytes decode to the value', () => expectValues(ALL_WAYS, hex, [value]));

  test('the value encodes to the bytes', async () => {
    const fresh = () => fromTyped(value, 'encode');
    expect(toHex(encode(fresh()))).toBe(hex);
    expect(toHex(new BedEncoder().encode(fresh()))).toBe(hex);
    expect(toHex(join(await collect(encodeStream(fresh(), { chunkSize: 4 }))))).toBe(hex);
    expect(toHex(join(await through([fresh()], new BedValueEncoderStream())))).toBe(hex);
  });

  test('keeps its bytes through tokens, and through exact values', async () => {
    for (const chunkSize of [4, 65_536]) {
      const tokens = tokensOf(fromHex(hex), { chunkSize });
      expect(toHex(join(await through(tokens, new BedEncoderStream())))).toBe(hex);
    }
    if (JSON.stringify(value).includes('$list')) return;
    expect(toHex(encode(decode(fromHex(hex), { exact: true })))).toBe(hex);
  });

  test('is truncated at every proper prefix', () => {
    const bytes = fromHex(hex);
    for (let length = 1; length < bytes.length; length++) {
      const builder = new TreeBuilder(() => expect.unreachable());
      expect(errorOf(() => parse([bytes.subarray(0, length)], builder)).code).toBe('truncated');
      for (const read of [decode, lite.decode])
        expect(errorOf(() => read(bytes.subarray(0, length))).code).toBe('truncated');
    }
  });
});

test.each(vectors.longer)('the vector $name (longer)', async ({ hex, value }) => {
  await expectValues(ALL_WAYS, hex, [value]);
  expect(errorOf(() => decode(fromHex(hex), { canonical: true })).code).toBe('not-canonical');
});

// No bytes, or two messages, are a good stream.
test.each(vectors.invalid)('the vector $name (invalid)', ({ hex, error }) =>
  expectError(hex === '' || error === 'trailing-bytes' ? { ...ONE_MESSAGE, ...LITE } : ALL_WAYS, hex, error),
);

test.each(vectors.streams)('the vector $name (streams)', async ({ hex, values }) => {
  await expectValues(MANY_MESSAGES, hex, values);
  expect(toHex(join(await through(values, new BedValueEncoderStream())))).toBe(hex);
});

test.each(vectors.canonical)('the vector $name (canonical)', async ({ hex, value }) => {
  const options = { canonical: true };
  const given = fromTyped(value, 'encode');
  expect(toHex(encode(given, options))).toBe(hex);
  expect(toHex(join(await collect(encodeStream(given, options))))).toBe(hex);
  expect(toHex(join(await through(tokensOf(encode(given)), new BedEncoderStream(options))))).toBe(hex);
  expect(toHex(encode(await decodeStream(streamOf(bytewise(fromHex(hex))), options), options))).toBe(hex);
});

test.each(vectors.notCanonical)('the vector $name (not canonical)', ({ hex, error }) => {
  const { BedDecoder: _stream, decodeAll: _all, ...ways } = MAIN_WAYS;
  expect(() => decode(fromHex(hex))).not.toThrow();
  return expectError(ways, hex, error, { canonical: true });
});

test.each(vectors.rich)('the vector $name (rich)', async ({ hex, value }) => {
  await expectValues(ALL_WAYS, hex, [value], { profile: rich });
  expect(() => decode(fromHex(hex))).not.toThrow();
});

test.each(vectors.richInvalid)('the vector $name (rich, invalid)', ({ hex, error }) =>
  expectError(ALL_WAYS, hex, error, { profile: rich }),
);

test.each(vectors.richStreams)('the vector $name (rich streams)', ({ hex, values }) =>
  expectValues(MANY_MESSAGES, hex, values, { profile: rich }),
);

test.each(vectors.columns)('the vector $name (columns)', async ({ hex, value }) => {
  await expectValues(ALL_WAYS, hex, [value], { profile: columns });
  // It is within the grammar.
  expect(() => decode(fromHex(hex))).not.toThrow();
  expect(errorOf(() => decode(fromHex(hex), { profile: rich })).reason).toMatch(/profile: columns/);
});

test.each(vectors.columnsInvalid)('the vector $name (columns, invalid)', ({ hex, error }) =>
  expectError(ALL_WAYS, hex, error, { profile: columns }),
);

describe('with a dictionary', () => {
  const { dictionaries } = vectors;
  const options = { profile: rich, dictionaries };
  const ways = { ...MAIN_WAYS, lite: async (chunks) => [lite.decode(join(chunks), { dictionaries })] };

  test.each(vectors.dictionary)('$name', async ({ hex, value }) => {
    await expectValues(ways, hex, [value], options);
    await expectError(ALL_WAYS, hex, 'unknown-dictionary', { profile: rich });
  });

  test.each(vectors.dictionaryInvalid)('the vector $name (invalid)', ({ hex, error }) =>
    expectError(ways, hex, error, options),
  );

  test.each(vectors.dictionaryStreams)('the vector $name (streams)', ({ hex, values }) =>
    expectValues(MANY_MESSAGES, hex, values, options),
  );
});

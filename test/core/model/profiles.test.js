import {
  BedDecoder,
  BedDecoderStream,
  BedEncoder,
  BedEncoderStream,
  BedExtension,
  BedTreeStream,
  BedValueDecoderStream,
  BedValueEncoderStream,
  decode,
  decodeAll,
  defineProfile,
  encode,
} from 'bed-codec';
import { BedTag, rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { checkAgreement } from '../../support/agreement.js';
import { bytewise, errorOf, fromHex, rejectionOf, through, toHex } from '../../support/helpers.js';

class Box {
  constructor(content) {
    this.content = content;
  }
}
class Colour extends Box {}
class Stamp extends Box {}
class Money extends Box {}

const mediaType = 'application/vnd.example+bed';
const colour = {
  type: 41,
  bits: 32,
  class: Colour,
  encode: (value) => value.content,
  decode: (bits) => new Colour(bits),
};
const stamp = {
  type: 42,
  bits: 64,
  class: Stamp,
  encode: (value) => value.content,
  decode: (bits) => new Stamp(bits),
};
const box = {
  type: 40,
  class: Box,
  encode: (value) => encode(value.content, { profile }),
  decode: (bytes) => new Box(decode(bytes, { profile })),
};
const money = {
  name: 'com.example/money',
  class: Money,
  encode: (value) => [value.content],
  decode: ([cents]) => new Money(cents),
};
const profile = defineProfile({ mediaType, symbols: ['id', 'true'], extensions: [colour, stamp, box] });

test('a predefined table gives its ids, and booleans go by name', () => {
  expect(toHex(encode({ id: [true, false, false] }, { profile }))).toBe('c140e3412566616c736542');
  expect(decode(fromHex('c140e3412566616c736542'), { profile })).toEqual({ id: [true, false, false] });
  expect(toHex(encode({ id: true }))).toBe('c122696441');
});

describe.each([
  [
    'codecs that call the codec',
    profile,
    { id: new Box({ id: new Box(new Colour(7)), other: 1 }), other: new Map([[new Stamp(5n), 1]]) },
  ],
  [
    'tags',
    defineProfile({ mediaType, extends: rich, symbols: ['id'], tags: [money], extensions: [colour] }),
    { id: ['id', new Money(5), new Set([new Money(6), new Colour(1)]), new BedTag('unknown', 1)] },
  ],
])('%s', (_, chosen, value) => {
  const options = { profile: chosen };

  test('work on whole values', () => {
    const bytes = encode(value, options);
    expect(decode(bytes, options)).toStrictEqual(value);
    expect(checkAgreement(bytes, bytewise(bytes), { ...options, chunkSize: 4 }).error).toBeUndefined();
    expect([...decodeAll(bytes, { ...options, select: '$.id', unknownExtensions: 'error' })]).toStrictEqual([
      value.id,
    ]);
  });

  test('work through streams and tokens', async () => {
    const stages = [
      BedValueEncoderStream,
      BedDecoderStream,
      BedEncoderStream,
      BedDecoderStream,
      BedTreeStream,
    ];
    expect(
      await through([value, value], ...stages.map((Stage) => new Stage({ ...options, chunkSize: 4 }))),
    ).toStrictEqual([value, value]);
  });
});

test('nothing is global', () => {
  expect(decode(encode(new Colour(7), { profile }))).toEqual(new BedExtension(41, 7, 32));
  expect(decode(encode(new Colour(7)))).toEqual({ content: 7 });
});

test('input that a codec cannot take is malformed', () => {
  expect(errorOf(() => decode(fromHex('e1 1829ff'), { profile }))).toMatchObject({
    code: 'malformed',
    offset: 1,
    path: [0],
  });
  expect(errorOf(() => decode(fromHex('1c280117'), { profile }))).toMatchObject({
    code: 'malformed',
    cause: expect.any(Error),
  });
  expect(errorOf(() => encode(new Colour(2 ** 32), { profile })).code).toBe('unsupported-value');
});

test('keys that a codec would merge are duplicates', () => {
  const lossy = defineProfile({ mediaType, extensions: [{ ...colour, bits: 8, decode: () => 0 }] });
  expect(errorOf(() => decode(fromHex('c2 18290181 18290282'), { profile: lossy })).code).toBe(
    'duplicate-key',
  );
});

test.each([
  [{ mediaType: 'no slash' }, /type\/subtype/],
  [{ mediaType: 'a/b\r\nSet-Cookie: c' }, /type\/subtype/],
  [{ mediaType: 'application/X-BED' }, /reserved/],
  [{ streamMediaType: mediaType }, /twice/],
  [{ symbols: ['a', 'a'] }, /twice/],
  [{ symbols: ['true'], extends: rich }, /twice/],
  [{ symbols: ['é'.repeat(128)] }, /255 bytes/],
  [{ extensions: [{ ...colour, type: 31 }] }, /reserved/],
  [{ extensions: [colour, { ...stamp, type: 41 }] }, /twice/],
  [{ extensions: [colour, { ...colour, type: 50 }] }, /"Colour" is used twice/],
  [{ mediaType: 'a/b', extends: profile, extensions: [{ ...colour, class: Money }] }, /twice/],
  [{ extensions: [{ type: 40 }] }, /class, encode and decode/],
  [{ tags: [money] }, /rich/],
  [{ extends: rich, tags: [money, { ...money, class: Box }] }, /twice/],
])('defineProfile refuses %j', (definition, message) => {
  expect(errorOf(() => defineProfile({ mediaType, ...definition }))).toMatchObject({
    code: 'invalid-option',
    message: expect.stringMatching(message),
  });
});

describe('canonical', () => {
  const canonical = true;

  test.each([
    () => encode(1, { canonical, profile: rich }),
    () => decode(fromHex('81'), { canonical, profile }),
    () => encode(1, { canonical, intern: true }),
    () => new BedEncoder({ canonical }),
    () => new BedDecoder({ canonical }),
    () => new BedValueEncoderStream({ canonical }),
    () => decodeAll(fromHex('81'), { canonical }),
  ])('is an option error in %s', (action) => {
    expect(errorOf(action)).toMatchObject({
      code: 'invalid-option',
      message: expect.stringContaining('canonical'),
    });
  });

  test('a reader of bytes takes one message only', async () => {
    expect(
      (await rejectionOf(through([fromHex('8182')], new BedValueDecoderStream({ canonical })))).message,
    ).toContain('canonical');
  });

  test('is refused without waiting for the rest', async () => {
    const stream = new BedDecoderStream({ canonical });
    stream.writable
      .getWriter()
      .write(fromHex('c9 2162 81 2161'))
      .catch(() => {});
    const drain = async () => {
      for await (const _ of stream.readable);
    };
    expect(await rejectionOf(drain())).toMatchObject({ code: 'not-canonical', offset: 4 });
  });

  test('keys sort as messages of their own, not as they appear', () => {
    const value = {
      a: { z: 1 },
      b: new Map([
        [{ z: 1 }, 1],
        [{ y: 1 }, 2],
      ]),
    };
    expect(toHex(encode(value, { canonical }))).toBe('c22161c1217a812162c2c121798182c1438181');
    expect(decode(encode(value, { canonical }), { canonical })).toEqual(value);
  });
});

import { BedDate, BedDecimal, BedExtension, BedFloat, BedLink, decode, decodeAll, encode } from 'bed-codec';
import { BedToJsonStream, bedToJson, JsonToBedStream, jsonToBed } from 'bed-codec/json';
import { BedTag, BedUuid, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import vectors from '../../fixtures/vectors.json';
import { check, checkAsync, cuts, edits, markedValue, mutate, richValue } from '../support/arbitraries.js';
import { bytewise, cutAt, errorOf, fromHex, join, rejectionOf, through, toHex } from '../support/helpers.js';
import { describeValue } from '../support/typed.js';

const typed = true;
const values = (json, options) => [...decodeAll(jsonToBed(json, options))];

describe('typed JSON', () => {
  test('a NaN with a sign and a payload is NaN, in a vector too', () => {
    const options = { typed, profile: rich };
    const vector = new Float64Array(fromHex('cdea02fdffffffff 000000000000f83f').buffer);
    const json = bedToJson(encode(vector, { profile: rich }), options);
    expect(JSON.parse(json)).toEqual({ $vector: 'f64', values: [{ $float: 'NaN' }, 1.5] });
    expect([...decode(jsonToBed(json, options), { profile: rich })]).toEqual([NaN, 1.5]);
  });

  test.each(vectors.shortest)('$name, both ways', ({ hex, value }) => {
    expect(toHex(jsonToBed(JSON.stringify(value), { typed }))).toBe(hex);
    for (const chunkSize of [4, 65_536])
      expect(JSON.parse(bedToJson(fromHex(hex), { typed, chunkSize }))).toEqual(value);
  });

  test.each(vectors.rich)('rich: $name, both ways', ({ hex, value }) => {
    const options = { typed, profile: rich, chunkSize: 5 };
    expect(JSON.parse(bedToJson(fromHex(hex), options))).toEqual(value);
    expect(JSON.parse(bedToJson(jsonToBed(JSON.stringify(value), options), options))).toEqual(value);
  });

  test.each([
    ['standard', undefined, markedValue],
    ['rich', rich, richValue],
  ])('keeps every %s value and type', (_, profile, anyValue) =>
    check(600, anyValue, fc.boolean(), fc.constantFrom(4, 999), (inner, pretty, chunkSize) => {
      const bytes = encode({ $dollar: inner, true: { true: 1, $: 2 }, plain: inner }, { profile });
      const json = bedToJson(bytes, { typed, profile, pretty, chunkSize });
      const again = jsonToBed(json, { typed, profile });
      expect(describeValue(decode(again, { profile }))).toBe(describeValue(decode(bytes, { profile })));
      expect(bedToJson(again, { typed, profile, pretty })).toBe(json);
    }),
  );

  test('a map too large to hold back becomes pairs, unless its keys are all known by then', () => {
    const rows = Array(200_000).fill(1);
    expect(bedToJson(encode({ a: 1, rows }), { typed })).toMatch(/^\{"a":1,"rows":\[1,/);
    for (const profile of [undefined, rich]) {
      const json = bedToJson(encode({ rows, a: 1 }, { profile }), { typed, profile });
      expect(json).toMatch(/^\{"\$map":/);
      expect(decode(jsonToBed(json, { typed, profile }), { profile })).toEqual({ rows, a: 1 });
    }
  });

  test.each([
    '{"$nope":1}',
    '{"$int":1}',
    '{"$int":"1","x":2}',
    '{"$float":"one"}',
    '{"$float":"1e999"}',
    '{"$binary":"a"}',
    '{"$map":[[1]]}',
    '{"$map":[[1,1],[1,2]]}',
    '{"$date":"now"}',
    '{"$ext":40}',
    '{"$ext":40,"bits":8,"value":"256"}',
    '{"$set":[1,1]}',
    '{"$vector":"i8","values":[128]}',
    '{"$vector":"i8","values":[1.5]}',
    '{"$regexp":"("}',
    '{"$tag":"t"}',
  ])('%s is refused, with its place', (json) => {
    expect(errorOf(() => jsonToBed(`\n[${json}]`, { typed, profile: rich })).line).toBe(2);
  });

  test('a rich type needs the profile', () =>
    expect(errorOf(() => jsonToBed('{"$set":[]}', { typed })).message).toContain('rich'));
});

describe('plain JSON', () => {
  test('agrees with JSON.parse and JSON.stringify, however it is cut', () =>
    checkAsync(300, fc.jsonValue({ stringUnit: 'binary' }), cuts, async (value, places) => {
      const json = JSON.stringify([value, '\ufeffa\ufeff']);
      const bytes = join(await through(cutAt(Buffer.from(json), places), new JsonToBedStream()));
      const text = Buffer.concat(await through(cutAt(bytes, places), new BedToJsonStream({ chunkSize: 4 })));
      expect(JSON.parse(text)).toEqual(JSON.parse(json));
    }));

  test('refuses what JSON.parse refuses', () =>
    check(2000, fc.jsonValue(), edits, (value, changes) => {
      const bytes = join([
        Buffer.from('{"a":'),
        mutate(Buffer.from(JSON.stringify(value)), changes),
        Buffer.from('}'),
      ]);
      try {
        JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
      } catch {
        expect(errorOf(() => jsonToBed(bytes, { canonical: true })).line).toBeGreaterThan(0);
      }
    }));

  test('pretty is as JSON.stringify indents', () => {
    const value = { a: [1, { b: [] }, {}], c: 'x' };
    expect(bedToJson(encode(value), { pretty: true })).toBe(`${JSON.stringify(value, null, 2)}\n`);
  });

  test('lines and concatenated values are messages', () => {
    expect(values('{"a":1}{"a":2}\r\n\r\n[3] "x"4 null')).toEqual([{ a: 1 }, { a: 2 }, [3], 'x', 4, null]);
    expect(values(' \n')).toEqual([]);
    expect(values('{"r":[1,{"a":2}],"s":3} {"r":[4]}', { select: '$.r[*]' })).toEqual([1, { a: 2 }, 4]);
  });

  test('numbers keep their value and kind', () => {
    const json = '[123456789012345678901234567890,-9007199254740993,1.0,-0.0,1.5,1e+21]\n';
    expect(bedToJson(jsonToBed(json))).toBe(json);
  });

  test('other types are shown as a person expects', () => {
    const value = [
      BedDate.from('2016-12-31T23:59:60.50Z'),
      new BedDecimal('1.50'),
      new BedLink('/a'),
      new BedLink('/b', 'up'),
      new Set([1]),
      new BedUuid(new Uint8Array(16)),
      Int16Array.of(1, -2, 3),
      '\x1b\x9b',
    ];
    expect(bedToJson(encode(value, { profile: rich }), { profile: rich, chunkSize: 5 })).toBe(
      '["2016-12-31T23:59:60.50Z",1.50,"/a",{"href":"/b","rel":"up"},[1],"00000000-0000-0000-0000-000000000000",[1,-2,3],"\\u001b\\u009b"]\n',
    );
  });

  test.each(
    [
      NaN,
      new BedFloat(Infinity),
      new BedDecimal('NaN'),
      new Uint8Array(1),
      new Map([[1, 2]]),
      new BedExtension(40, 1),
      new BedTag('t', 1),
      /a/,
    ].map((value) => [value]),
  )('%o is refused, pointing to typed JSON', (value) => {
    const error = errorOf(() => bedToJson(encode({ a: value }, { profile: rich }), { profile: rich }));
    expect([error.path[0], error.message]).toEqual(['a', expect.stringContaining('typed')]);
  });

  test('detect takes only text that comes back the same', () => {
    const found = ['2020-01-01T00:00:00.500Z', '2020-01-01T00:00:00-00:00', 'https://example.com/a?b#c'];
    const left = [
      '2020-01-01T00:00:00+00:00',
      '2020-02-30T00:00:00Z',
      '2020-01-01 00:00:00Z',
      'https://example.com/{id}',
      'https://example.com and more',
      'ftp://example.com',
      'http://',
    ];
    const json = `${JSON.stringify([...found, ...left])}\n`;
    const bytes = jsonToBed(json, { detect: ['dates', 'links'] });
    expect(decode(bytes).filter((value) => typeof value === 'string')).toEqual(left);
    expect(bedToJson(bytes)).toBe(json);
  });

  test('__proto__ is a key, and duplicateKeys: last keeps the last', () => {
    expect(bedToJson(jsonToBed('{"__proto__":{"a":1},"b":1,"b":2}', { duplicateKeys: 'last' }))).toBe(
      '{"__proto__":{"a":1},"b":2}\n',
    );
  });

  test.each([
    ['{"é🌍":1,\r\n "b": [1,]}', 'malformed', 2, 10],
    ['["é🌍\\u00e9\\n", x]', 'malformed', 1, 16],
    ['{"a":1,\n"a":2}', 'duplicate-key', 2, 1],
    ['1\n01', 'malformed', 2, 2],
    ['[1,\n', 'truncated', 2, 1],
    ['[\n"abc', 'truncated', 2, 1],
    ['1e999', 'unsupported-value', 1, 1],
    ['\n"\\ud800"', 'invalid-utf8', 2, 1],
    ['['.repeat(1001), 'limit', 1, 1001],
  ])('error %# is at its line and column', async (json, code, line, column) => {
    for (const chunks of [[Buffer.from(json)], bytewise(Buffer.from(json))]) {
      expect(await rejectionOf(through(chunks, new JsonToBedStream()))).toMatchObject({ code, line, column });
    }
  });

  test('every encoding reads the same, a byte at a time', async () => {
    const text = '{"é":"🌍"}';
    const utf16 = (source) => Buffer.from(source, 'utf16le');
    for (const file of [
      Buffer.from(`\ufeff${text}`),
      utf16(`\ufeff${text}`),
      utf16(text),
      utf16(`\ufeff${text}`).swap16(),
      utf16(text).swap16(),
    ]) {
      expect(join(await through(bytewise(file), new JsonToBedStream()))).toEqual(encode({ é: '🌍' }));
    }
  });
});

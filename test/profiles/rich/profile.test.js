import {
  BedDecoder,
  BedEncoder,
  BedExtension,
  BedLink,
  BedParser,
  decode,
  decodeAll,
  encode,
  encodeStream,
} from 'bed-codec';
import { BedTag, BedUuid, cached, chunked, rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { checkAgreement } from '../../support/agreement.js';
import {
  bytewise,
  collect,
  errorOf,
  fromHex,
  inPieces,
  join,
  parse,
  rejectionOf,
  streamOf,
  toHex,
  tokensOf,
} from '../../support/helpers.js';

const options = { profile: rich };
const roundTrip = (value) => decode(encode(value, options), options);
const sizeOf = (value) => encode(value, options).length;
const brief = (bytes, more) =>
  tokensOf(bytes, { ...options, ...more })
    .filter(({ type }) => type !== 'symbolDef')
    .map((token) => Object.values(token));

test.each([
  [new Set([1, 2]), 'e2180001e28182'],
  [/a+/gi, 'e31800030602612b06026769'],
  [[new BedTag('cm1', 5), new BedTag('cm1', 6)], 'e2e318000023636d3185e31800004286'],
  [
    [
      { a: 1, b: 2 },
      { a: 3, b: 4 },
    ],
    'e2e3e318000720e2216121628182e3428384',
  ],
  [new BedUuid('00112233-4455-6677-8899-AABBCCDDEEFF'), '1c011000112233445566778899aabbccddeeff'],
  [Int16Array.of(9, 1, -1).subarray(1), '1c04040100ffff'],
  [chunked(['a', 'é'], 'string'), 'e2180004160601610602c3a917'],
])('%o is written as the format has it', (value, hex) => expect(toHex(encode(value, options))).toBe(hex));

test('a decoded pattern is not run, and a bad one is malformed', () => {
  expect(roundTrip(/^(a+)+$/).source).toBe('^(a+)+$');
  expect(errorOf(() => decode(fromHex('e3180003 060128 0600'), options)).code).toBe('malformed');
});

test('a huge pattern or shape key is refused at its header, even with no builder', () => {
  for (const hex of ['e3180003 0800100001', 'e2 e318000720 e1 0801000001']) {
    expect(errorOf(() => new BedParser({}, options).write(fromHex(hex))).code).toBe('limit');
  }
  expect(errorOf(() => encode(new RegExp('a'.repeat(2 ** 20 + 1)), options)).code).toBe('limit');
});

test('rich values need the profile, and the profile keeps its extension types', () => {
  for (const value of [new BedTag('a', 1), new BedUuid(new Uint8Array(16)), chunked([], 'binary')]) {
    expect(errorOf(() => encode(value)).message).toContain('profile: rich');
  }
  expect(errorOf(() => encode(new BedExtension(0, 8), options)).code).toBe('unsupported-value');
  expect(errorOf(() => encode(new Set([[1], [1]]), options)).code).toBe('duplicate-key');
  expect(errorOf(() => new BedEncoder().reset()).code).toBe('invalid-option');
});

test.each([
  ['a bound id as a key', 'e2 e31800062081 c1 42 81'],
  ['a bound id as a relation', 'e2 e31800062081 01 0600 42'],
  ['a bound id as a tag name', 'e2 e31800062081 e3180000 42 81'],
  ['a reset inside a message', 'e2 81 180008'],
  ['a cache of a list end', '16 e318000620 17'],
  ['a shape that is not first', 'e2 81 e318000720 e0'],
  ['a shape with a key that is not text', 'e2 e318000720 e1 41 81'],
  ['a binary in a chunked string', 'e2180004 16 030000 17'],
  ['a form in an array whose size ends in its lead byte', '1400e3 180006 20 81'],
  ['a Map of an array', 'e2180002 e0'],
  ['a value of a vector type', '180200'],
])('%s is malformed', (_, hex) => {
  expect(checkAgreement(fromHex(hex), bytewise(fromHex(hex)), options).error[0]).toBe('malformed');
});

describe('sharing', () => {
  test.each([
    ['a short string', 'status'],
    ['a long string', 'x'.repeat(1000)],
    ['a date', new Date(1e12)],
    ['a link', new BedLink('/a/b/c', 'up')],
  ])('%s that repeats costs one byte', (_, value) => {
    expect(sizeOf([value, value, value, value]) - sizeOf([value, value, value])).toBe(1);
    expect(roundTrip([value, value, value, new Map([[value, value]])])).toEqual([
      value,
      value,
      value,
      new Map([[value, value]]),
    ]);
  });

  test('cached works for any value, across messages too, and copies share nothing', () => {
    const big = {
      rows: Array.from({ length: 500 }, (_, id) => ({ id, at: new Date(0), data: Uint8Array.of(1) })),
    };
    const encoder = new BedEncoder(options);
    const messages = [0, 1, 2].map(() => encoder.encode(cached(big)));
    expect(messages.slice(1).map((bytes) => bytes.length)).toEqual([1, 1]);
    for (const exact of [false, true]) {
      const decoder = new BedDecoder({ ...options, exact });
      const copies = messages.map((bytes) => {
        const copy = decoder.decode(bytes);
        expect(JSON.stringify(copy.rows.map(({ id, at, data }) => [id, +at, data]))).toBe(
          JSON.stringify(big.rows.map(({ id, at, data }) => [id, +at, data])),
        );
        for (const row of copy.rows) row.id = row.data[0] = row.at.setTime(9);
        return copy;
      });
      expect(copies[1].rows).not.toBe(copies[2].rows);
    }
    expect(decode(encode(cached(big)))).toEqual(big);
  });

  test('a cached value keeps the id width that it was written with', () => {
    const tags = (count) => Array.from({ length: count }, (_, index) => new BedTag(`t${index}`, 0));
    const inner = [tags(40), tags(40)];
    expect(roundTrip([cached(inner), tags(8300), cached(inner)])).toEqual([inner, tags(8300), inner]);
  });

  test('a symbol that first came as a value serves as any other', () => {
    // ["é", {é: 1}, a link whose relation is é, a record whose key is é]
    const bytes = fromHex('e4 22c3a9 c1 42 81 01 060161 42 e2 e3180007 20 e1 42 82');
    expect(decode(bytes, options)).toEqual(['é', { é: 1 }, new BedLink('a', 'é'), { é: 2 }]);
    for (let most = 0; most < 40; most++)
      for (const limit of ['maxKeyBytes', 'maxCacheBytes'])
        checkAgreement(bytes, bytewise(bytes), { ...options, [limit]: most });
    expect(errorOf(() => decode(bytes, { ...options, allowedSymbols: [] })).offset).toBe(5);
    const twice = fromHex('e2 22c3a9 c2 42 81 22c3a9 82');
    expect(errorOf(() => decode(twice, options)).code).toBe('duplicate-key');
  });

  test('a getter that throws within a known record leaves the next record whole', () => {
    const encoder = new BedEncoder(options);
    const row = { a: 'x', b: { a: 1, b: 2 } };
    const inner = Object.defineProperty({ a: 3 }, 'b', { enumerable: true, get: () => JSON.parse('') });
    const first = encoder.encode(row);
    expect(() => encoder.encode({ a: 'y', b: inner })).toThrow(SyntaxError);
    expect([...decodeAll(join([first, encoder.encode(row)]), options)]).toEqual([row, row]);
  });

  test('the same value always gives the same bytes', () => {
    const rows = Array.from({ length: 300 }, (_, id) => ({ id, name: `n${id % 150}`, unique: `u${id}` }));
    const first = encode(rows, options);
    encode(
      rows.map(({ unique }) => ({ name: unique })),
      options,
    );
    expect(encode(rows, options)).toEqual(first);
  });

  test('what the writer shares by itself stays within the default limits', () => {
    const rows = Array(3000).fill('x'.repeat(60_000));
    const [decoded] = decodeAll(encode(rows, options), { ...options, select: '$[2999]' });
    expect(decoded).toBe(rows[0]);
  });

  test('sharing stays within the default limits across resets, and with many long keys', () => {
    const encoder = new BedEncoder(options);
    const messages = Array.from({ length: 12 }, () => {
      encoder.reset();
      return encoder.encode(Array(5000).fill('x'.repeat(2000)));
    });
    expect([...decodeAll(join(messages), { ...options, select: '$[4999]' })]).toHaveLength(12);

    const keys = Array.from({ length: 127 }, (_, index) => `${'語'.repeat(80)}${index}`);
    const rows = Array.from({ length: 600 }, (_, id) =>
      Object.fromEntries([id, ...keys].map((key) => [`k${key}`, 0])),
    );
    expect(roundTrip(rows)).toHaveLength(600);
  });

  test('an encoder whose call fails forgets what that call shared', () => {
    const encoder = new BedEncoder(options);
    const shared = [1];
    const good = { fresh: 'text', long: 'x'.repeat(300), again: cached(shared) };
    errorOf(() => encoder.encode({ ...good, bad() {} }));
    expect(decode(encoder.encode([good, good]), options)).toEqual(Array(2).fill({ ...good, again: shared }));
  });
});

describe('what ids stand for counts against', () => {
  const inner = [['x'.repeat(50), 1, 2, 3]];
  const bytes = encode([cached(inner), [cached(inner)], cached(inner)], options);

  test.each([
    { maxDepth: 3 },
    { maxValueItems: 15 },
    { maxValueBytes: 120 },
    { maxMessageBytes: 120 },
    { maxCacheBytes: 50 },
  ])('%o', (limit) => {
    expect(bytes.length).toBeLessThan(80);
    expect(checkAgreement(bytes, bytewise(bytes), { ...options, ...limit }).error[3]).toContain(
      Object.keys(limit)[0],
    );
  });
});

describe('what select finds in a set has a budget of its own', () => {
  const members = [{ row: [1, 2, 3] }, { row: [4, 5, 6] }];
  const bytes = encode(new Set(members), options);

  test.each([
    ['$[*]', members],
    ['$[*].row', members.map(({ row }) => row)],
  ])('%s', (select, matches) => {
    const read = (limit) => [...decodeAll(bytes, { ...options, select, ...limit })];
    expect(read({ maxValueItems: 5 })).toEqual(matches);
    expect(errorOf(() => read({ maxValueItems: 2 })).message).toContain('maxValueItems');
    expect(errorOf(() => read({ maxValueBytes: 3 })).message).toContain('maxValueBytes');
  });
});

describe('resets', () => {
  test('come by themselves before the table fills, and a new reader can start at one', () => {
    const encoder = new BedEncoder(options);
    const rows = Array.from({ length: 12_000 }, (_, id) => ({ [`key${id}`]: id }));
    const messages = rows.map((row) => encoder.encode(row));
    const resets = messages.flatMap((bytes, index) => (toHex(bytes).startsWith('180008') ? [index] : []));
    expect(resets.length).toBeGreaterThan(1);
    expect([...decodeAll(join(messages), { ...options, maxSymbols: 8000 })]).toEqual(rows);
    expect([...decodeAll(join(messages.slice(resets[1])), options)]).toEqual(rows.slice(resets[1]));
  });

  test('come on request, even if the next call fails', () => {
    const encoder = new BedEncoder(options);
    const decoder = new BedDecoder(options);
    decoder.decode(encoder.encode({ a: 'x' }));
    encoder.reset();
    errorOf(() => encoder.encode({ b() {} }));
    const bytes = encoder.encode({ c: 'x' });
    expect(toHex(bytes)).toMatch(/^180008/);
    expect([decoder.decode(bytes), decode(bytes, options)]).toEqual([{ c: 'x' }, { c: 'x' }]);
  });
});

describe('tokens', () => {
  test('records and cached values look like ordinary values', () => {
    const row = { id: 1, tags: ['a', 'a'], at: new Date(0) };
    const standard = brief(encode([row, row, row]), { profile: undefined });
    expect(brief(encode([cached(row), cached(row), row], options))).toEqual(standard);
  });

  test('tags, sets, chunked data and large vectors have start tokens', () => {
    const value = new BedTag('t', [
      new Set([1]),
      chunked(['ab'], 'string'),
      Int16Array.of(1, 2, 3),
      Int16Array.of(1),
    ]);
    expect(brief(encode(value, options), { chunkSize: 4 })).toEqual([
      ['tagStart', 't'],
      ['arrayStart', 4],
      ['setStart', 1],
      ['value', 1, 'integer'],
      ['end'],
      ['stringStart', undefined],
      ['chunk', 'ab'],
      ['end'],
      ['vectorStart', 'i16', 6],
      ['chunk', fromHex('01000200')],
      ['chunk', fromHex('0300')],
      ['end'],
      ['value', Int16Array.of(1), 'vector'],
      ['end'],
      ['end'],
      ['messageEnd'],
    ]);
  });

  test.each([1, 3, Infinity])(
    'a handler cannot spoil the cache through a chunk, with input in %ds',
    (size) => {
      const data = Uint8Array.of(1, 2, 3, 4, 5);
      for (const value of [data, [data], new Int8Array(data), new BedExtension(40, data)]) {
        const seen = [];
        const chunk = (bytes) => {
          seen.push(...bytes);
          bytes.fill(9);
        };
        const bytes = encode([cached(value), cached(value), cached(value)], options);
        parse(inPieces(bytes, Math.min(size, bytes.length)), { chunk }, { ...options, chunkSize: 4 });
        expect(seen).toEqual([...data, ...data, ...data]);
      }
    },
  );
});

describe('chunked', () => {
  const write = async (value) => join(await collect(encodeStream(value, options)));
  const text = 'a🌍é'.repeat(30_000);

  test('joins chunks that cut characters, in pieces of at most 64 KiB', async () => {
    for (const chunks of [[text], [text.slice(0, 2), text.slice(2)], inPieces(Buffer.from(text), 70_001)]) {
      const bytes = await write(chunked(streamOf(chunks), 'string'));
      expect(decode(bytes, options)).toBe(text);
      expect(Math.max(...decode(bytes)[1].map((piece) => Buffer.byteLength(piece)))).toBeLessThanOrEqual(
        65_536,
      );
    }
  });

  test('takes a blob', async () => {
    expect(Buffer.from(decode(await write(chunked(new Blob([text]), 'binary')), options)).toString()).toBe(
      text,
    );
  });

  test('refuses what is not of its type', async () => {
    expect((await rejectionOf(write(chunked([fromHex('61c3')], 'string')))).code).toBe('invalid-utf8');
    expect((await rejectionOf(write(chunked(['text'], 'binary')))).code).toBe('unsupported-value');
    expect(errorOf(() => encode(chunked(streamOf([]), 'binary'), options)).message).toContain('encodeStream');
  });
});

import { gzipSync } from 'node:zlib';
import {
  BedDate,
  BedDecimal,
  BedEncoder,
  BedFloat,
  BedLink,
  BedValueDecoderStream,
  decode,
  decodeAll,
  defineProfile,
  encode,
  encodeInto,
  encodeStream,
  pick,
} from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { bedResponse, readBed } from 'bed-codec/http';
import { BedUuid, cached, rich } from 'bed-codec/rich';
import { bedSocket } from 'bed-codec/websocket';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Texts } from '../../../src/profiles/columns/read/read-texts.js';
import { checkAgreement } from '../../support/agreement.js';
import { check, cuts, decodeOptions, edits, mutate, rareOption } from '../../support/arbitraries.js';
import { blocksIn } from '../../support/blocks.js';
import { bed, expectFailure } from '../../support/command.js';
import { range } from '../../support/edges.js';
import { collect, cutAt, errorOf, join, rejectionOf, sleep, toHex, tokensOf } from '../../support/helpers.js';
import { served } from '../../support/http.js';
import { checkPickAgreement } from '../../support/pick-agreement.js';
import { checkLiteAgreement, checkReadsAs, checkRoundTrip } from '../../support/round-trip.js';
import { connect } from '../../support/sockets.js';
import { manyRows, smallTable } from '../../support/tables.js';
import { describeValue } from '../../support/typed.js';

const options = { profile: columns };
const orders = (count) =>
  range(count, (id) => ({ id, price: (id % 97) / 4, status: ['open', 'paid'][id % 2] }));
const asRich = (value, more) => decode(encode(value, { profile: rich }), { ...more, profile: rich });

/** Returns how many blocks the value made. */
function expectAsRich(make, more) {
  const bytes = encode(make(), options);
  expect(describeValue(decode(bytes, { ...options, ...more }))).toBe(describeValue(asRich(make(), more)));
  return blocksIn(bytes);
}

describe('properties', () => {
  test('rows come back, and as the rich profile gives them, from arrays and from iterators', () => {
    let blocks = 0;
    check(60, manyRows, fc.boolean(), fc.boolean(), (rows, isList, exact) => {
      checkRoundTrip(rows, options);
      blocks += expectAsRich(() => (isList ? rows.values() : rows), { exact });
    });
    expect(blocks).toBeGreaterThan(30);
  });

  test('a table has the tokens of its rows', () => {
    const visible = (tokens) => describeValue(tokens.filter(({ type }) => type !== 'symbolDef').slice(1));
    check(300, smallTable, ({ rows, bytes, values }) => {
      checkReadsAs(bytes, values, options);
      expect(visible(tokensOf(bytes, options))).toBe(
        visible(tokensOf(encode(rows, { profile: rich }), { profile: rich })),
      );
    });
  });

  test('every way of reading agrees, on good and on damaged tables', () => {
    check(
      1500,
      smallTable,
      edits,
      cuts,
      decodeOptions,
      rareOption,
      (table, changes, places, common, rare) => {
        const bytes = mutate(table.bytes, changes);
        checkAgreement(bytes, cutAt(bytes, places), { ...common, ...rare, ...options });
        checkPickAgreement(bytes, options);
        checkLiteAgreement(bytes, options);
        if (changes.length === 0) checkReadsAs(bytes, table.values, options);
      },
    );
  });
});

describe('values', () => {
  class Row {
    constructor(id) {
      this.id = id;
    }
  }

  test.each([
    ['dates', (id) => new Date(id * 1001)],
    ['links', (id) => (id % 2 ? new BedLink(`/${id}`, 'self') : new URL(`https://example.com/${id}`))],
    ['bigints', (id) => BigInt(id) ** 9n],
    ['odd numbers', (id) => [-0, NaN, Infinity, 2 ** 53 - 1, 5e-324, 0.1 + 0.2, id][id % 7]],
    [
      'atoms',
      (id) =>
        [new BedDecimal('1.10'), new BedFloat(id), Buffer.of(id), new BedUuid(new Uint8Array(16))][id % 4],
    ],
    ['dates with an offset', (id) => BedDate.from(`2024-01-01T00:00:00.${id}1+01:00`)],
    ['instances', (id) => new Row(id)],
    ['objects with no prototype', (id) => Object.assign(Object.create(null), { id, gone: undefined })],
    ['results of toJSON', (id) => ({ toJSON: (key) => (id % 2 ? key : { id }) })],
    ['inherited keys', (id) => JSON.parse(`{"__proto__":${id},"constructor":1,"null":2}`)],
    ['keys in either order', (id) => (id % 2 ? { a: 1, b: 2 } : { b: 2, a: 1 })],
  ])('%s go in columns', (_, make) => {
    for (const more of [{}, { exact: true }, { integers: 'bigint' }, { codegen: false }])
      expect(expectAsRich(() => range(400, make), more)).toBe(1);
  });

  test.each([
    ['a set', new Set([1])],
    ['a NUL', 'a\0b'],
    ['a long string', 'x'.repeat(70_000)],
    ['a long key', { ['k'.repeat(256)]: 1 }],
    ['many keys', Object.fromEntries(range(200, (key) => [`k${key}`, [key]]))],
    ['deep arrays', range(40, () => 0).reduce((inner) => [inner], 1)],
    ['a toJSON whose result has another', { toJSON: () => ({ a: 1, toJSON: undefined, b: new Map() }) }],
    ['a long array', range(20_000, (index) => index)],
  ])('a row with %s is kept, and later rows are still in blocks', (_, stray) => {
    expect(expectAsRich(() => orders(20_000).with(100, { id: 1, stray, after: [2] }))).toBeGreaterThan(1);
  });

  test('a derived profile has its codecs', () => {
    const tag = { name: 'row', class: Row, encode: ({ id }) => id, decode: (id) => new Row(id) };
    const profile = defineProfile({ mediaType: 'application/vnd.test+bed', extends: columns, tags: [tag] });
    const value = [orders(300), range(300, (id) => ({ row: new Row(id) }))];
    const bytes = encode(value, { profile });
    expect([blocksIn(bytes), decode(bytes, { profile })]).toStrictEqual([1, value]);
  });

  test('tables can be keys, members and cached values', () => {
    const rows = orders(300);
    expect(expectAsRich(() => [new Map([[rows, 1]]), new Set([rows]), cached(rows), cached(rows)])).toBe(3);
    expect(errorOf(() => encode(new Set([rows, orders(300)]), options)).code).toBe('duplicate-key');
  });
});

describe('the writer', () => {
  test('writes as rich does where columns would not pay', () => {
    const wide = range(40, (id) => ({ [`key${id}`]: id }));
    for (const make of [
      () => orders(31),
      () => orders(5).values(),
      () => range(200, String),
      () => wide,
      () => [].values(),
    ])
      expect(toHex(encode(make(), options))).toBe(toHex(encode(make(), { profile: rich })));
  });

  test('makes rows smaller after gzip', () => {
    const sizeIn = (profile) => gzipSync(encode(orders(5000), { profile })).length;
    expect(sizeIn(columns)).toBeLessThan(sizeIn(rich) / 2);
  });

  test('reads each row once, as it comes, so a cursor can reuse its object', () => {
    for (const count of [10, 1000]) {
      let reads = 0;
      const row = {
        get id() {
          return reads++;
        },
        at: new Date(0),
        bytes: new Uint8Array(1),
      };
      function* cursor() {
        for (let index = 0; index < count; index++) {
          row.at.setTime(index);
          row.bytes[0] = index;
          yield Object.assign(row, { stray: index === 5 ? /a/ : undefined });
        }
      }
      const expected = range(count, (id) => ({ id, at: new Date(id), bytes: Uint8Array.of(id) }));
      expect(decode(encode(cursor(), options), options)).toEqual(
        expected.with(5, { ...expected[5], stray: /a/ }),
      );
    }
  });

  test.each([
    ['\ud800', 'invalid-utf8'],
    [() => {}, 'unsupported-value'],
    [new Date(NaN), 'invalid-date'],
    [2n ** 3000n, 'unsupported-value'],
    [[[[1]]], 'limit'],
  ])('reports %o with its path, and leaves an encoder usable', (bad, code) => {
    const encoder = new BedEncoder({ ...options, maxDepth: 4 });
    const error = errorOf(() => encoder.encode({ rows: orders(9000).with(8500, { bad }) }));
    expect([error.code, error.path.slice(0, 3)]).toEqual([code, ['rows', 8500, 'bad']]);
    expect(decode(encoder.encode({ rows: orders(300) }), options)).toEqual({ rows: orders(300) });
  });

  test.each([0, new Map()])('finds a cycle through a long array', (first) => {
    const rows = [first, ...orders(40)];
    rows[1] = rows;
    expect(errorOf(() => encode(rows, { ...options, maxDepth: Infinity })).reason).toMatch(/contains itself/);
  });

  test('stops an endless iterator when the target is full', () => {
    const endless = { [Symbol.iterator]: () => ({ next: () => ({ value: 1 }) }) };
    expect(errorOf(() => encodeInto(endless, new Uint8Array(1000), options)).code).toBe('limit');
  });

  test('stays within maxExpansion, however alike the rows are', () => {
    const rows = Array(200_000).fill('x'.repeat(200));
    for (const maxExpansion of [1, 1000]) {
      const limited = { ...options, maxExpansion };
      expect(decode(encode(rows, limited), limited)).toHaveLength(rows.length);
    }
  });
});

describe('the reader', () => {
  const bytes = encode({ rows: orders(10_000) }, options);

  test.each([
    [{ maxValueItems: 20_000 }, /maxValueItems/],
    [{ maxValueBytes: 50_000 }, /maxValueBytes/],
    [{ maxMessageBytes: 50_000 }, /maxMessageBytes/],
    [{ maxDepth: 2 }, /maxDepth/],
    [{ maxKeyBytes: 100 }, /maxKeyBytes/],
    [{ allowedSymbols: ['rows', 'id', 'price'] }, /"status"/],
  ])('counts what a block stands for, under %o', (limit, reason) => {
    expect(bytes.length).toBeLessThan(20_000);
    expect(errorOf(() => decode(bytes, { ...options, ...limit })).reason).toMatch(reason);
  });

  test('gives each match a budget of its own', () => {
    const rowsUnder = (maxValueItems) => [
      ...decodeAll(bytes, { ...options, select: '$.rows[*]', maxValueItems }),
    ];
    expect(rowsUnder(3)).toEqual(orders(10_000));
    expect(errorOf(() => rowsUnder(2))).toMatchObject({ code: 'limit', path: ['rows', 0] });
  });

  test.each(['$.rows[*].price', '$.rows[9000].price', ['$.rows[*].price', '$.rows[*].id']])(
    'builds no other column for %s',
    (select) => {
      const buildText = vi.spyOn(Texts.prototype, 'values');
      onTestFinished(() => buildText.mockRestore());
      for (const withPath of [false, true]) {
        const matchesIn = (input, profile) => [...decodeAll(input, { profile, select, withPath })];
        expect(matchesIn(bytes, columns)).toEqual(matchesIn(encode({ rows: orders(10_000) })));
      }
      expect(buildText).not.toHaveBeenCalled();
      expect(pick(bytes, '$.rows[9001].status', options)).toBe('paid');
      expect(buildText).toHaveBeenCalledOnce();
    },
  );

  test('refuses a block whose buffer is detached while it is being read', () => {
    const input = encode(
      range(300, (id) => ({ [id ? 'late' : 'early']: id })),
      options,
    );
    const values = decodeAll(input, { ...options, select: '$[*].*' });
    expect(values.next().value).toBe(0);
    structuredClone(input, { transfer: [input.buffer] });
    expect(errorOf(() => values.next()).reason).toMatch(/detached/);
  });

  test('keeps two tables apart when they are read in turns', () => {
    const tables = [orders(9000), range(9000, (id) => (id % 3 ? { id: [-id] } : null))];
    const readers = tables.map((rows) =>
      decodeAll(encode(rows, options), { ...options, select: '$[*]', maxValueItems: 9 }),
    );
    const inTurns = range(9000, () => readers.map((reader) => reader.next().value));
    expect(inTurns).toEqual(range(9000, (index) => tables.map((rows) => rows[index])));
  });
});

describe('streams', () => {
  /** Gives each batch, and then waits until `resume` is called. */
  function pausing(batches) {
    const source = { resume() {} };
    source.rows = (async function* () {
      for (const batch of batches) {
        yield* batch;
        await new Promise((resolve) => Object.assign(source, { resume: resolve }));
      }
    })();
    return source;
  }
  const batches = [orders(500), orders(3), orders(200)];

  async function expectEachBatchOnItsPause(source, rows) {
    const reader = rows.getReader();
    for (const batch of batches) {
      for (const row of batch) expect((await reader.read()).value).toEqual(row);
      source.resume();
    }
  }

  test('what is ready is sent when a source pauses', async () => {
    const source = pausing(batches);
    const [forRows, forBytes] = encodeStream({ rows: source.rows }, options).tee();
    const bytes = collect(forBytes);
    await expectEachBatchOnItsPause(
      source,
      forRows.pipeThrough(new BedValueDecoderStream({ ...options, select: '$.rows[*]' })),
    );
    expect(blocksIn(join(await bytes))).toBe(2);
  });

  test('what is ready is sent on a WebSocket when a source pauses', async () => {
    const source = pausing(batches);
    const { writer, far } = await connect(options);
    const { readable } = bedSocket(far, { ...options, select: '$[*]' });
    const written = writer.write(source.rows);
    await expectEachBatchOnItsPause(source, readable);
    await written;
  });

  test('an error in a held row reaches the reader, and closes the source', async () => {
    let isClosed = false;
    async function* rows() {
      try {
        yield '\ud800';
        for (;;) yield sleep(5);
      } finally {
        isClosed = true;
      }
    }
    expect(await rejectionOf(collect(encodeStream(rows(), options)))).toMatchObject({
      code: 'invalid-utf8',
      path: [0],
    });
    await expect.poll(() => isClosed).toBe(true);
  });

  test('over HTTP, where a reader of another profile is told which to use', async () => {
    const url = await served(() => bedResponse(orders(20_000).values(), options));
    expect(await readBed(await fetch(url), options)).toEqual(orders(20_000));
    expect((await rejectionOf(readBed(await fetch(url), { profile: rich }))).reason).toMatch(
      /pass profile: columns/,
    );
  });
});

describe('the command', () => {
  const json = JSON.stringify({ rows: orders(100) });

  test('converts, selects and names the profile', async () => {
    const { bytes } = await bed('encode --profile columns', json);
    expect(blocksIn(bytes)).toBe(1);
    expect((await bed('decode --profile columns', bytes)).stdout).toBe(`${json}\n`);
    expect((await bed('decode --profile columns --select $.rows[99].id', bytes)).stdout).toBe('99\n');
    for (const args of ['decode', 'check --profile rich'])
      expectFailure(await bed(args, bytes), 1, /--profile columns/);
  });

  test("inspect shows a block's columns, whose sizes add up to its own", async () => {
    const { stdout } = await bed('inspect --profile columns', encode(orders(100), options));
    const listed = [...stdout.matchAll(/column (\S+): 100 × (\w+), (\d+) bytes/g)];
    expect(listed.map(([, path, kind]) => `${path} ${kind}`)).toEqual([
      '[*] map',
      '[*].id number',
      '[*].price number',
      '[*].status string',
    ]);
    const rowCountBytes = 1;
    expect(stdout).toContain(
      `block of 100 rows, ${listed.reduce((sum, match) => sum + Number(match[3]), rowCountBytes)} bytes`,
    );
  });
});

// Several sets of rows in one pass, and the options that came with them. resuming.test.js has their properties.
import { encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { findCheckpoints, readParts, readRows } from 'bed-codec/ingest';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { range } from '../../support/edges.js';
import { collect, errorOf, rejectionOf } from '../../support/helpers.js';
import { rowsIn } from '../../support/imports.js';

const read = (value, options) => collect(readRows(encode(value, options), options));
const outline = (batches) => batches.map(({ name, rows }) => [name, rows]);
const AB = { a: '$.a[*]', b: '$.b[*]' };

test("batches come in the input's order, each of one set, and a last batch with no rows has no name", async () => {
  expect(outline(await read({ b: [1, 2, 3], a: [4] }, { select: AB, batch: 2 }))).toEqual([
    ['b', [1, 2]],
    ['b', [3]],
    ['a', [4]],
  ]);
  const batches = await read({ a: [], b: [1] }, { select: AB, batch: 1 });
  expect(batches.map((batch) => ['name' in batch, batch.isLast])).toEqual([
    [true, undefined],
    [false, true],
  ]);
});

test('a single path gives no name, and no paths unless they are asked for', async () => {
  const [batch] = await read([1], { select: '$[*]' });
  expect(Object.keys(batch).filter((key) => /name|paths/.test(key))).toEqual([]);
});

test('each set has its own schema, and a row that is set aside has no path in its batch', async () => {
  const select = { a: { path: AB.a, schema: z.number().transform(String) }, b: AB.b };
  const refused = [];
  const onInvalid = ({ path }) => refused.push(path);
  const batches = await read({ a: [1, 'x', 3], b: ['y'] }, { select, onInvalid, withPath: true });
  expect(batches.map(({ rows, paths }) => [rows, paths])).toEqual([
    [
      ['1', '3'],
      [
        ['a', 0],
        ['a', 2],
      ],
    ],
    [['y'], [['b', 0]]],
  ]);
  expect(refused).toEqual([['a', 1]]);
});

test('rows in blocks of columns have their paths', async () => {
  const rows = range(3000, (id) => ({ id, twice: id * 2 }));
  const batches = await read({ rows }, { profile: columns, select: '$.rows[*]', withPath: true });
  expect(batches.flatMap(({ paths }) => paths)).toEqual(range(3000, (id) => ['rows', id]));
});

test('any text may name a set', async () => {
  const select = JSON.parse('{ "__proto__": "$.a[*]", "": "$.b[*]" }');
  expect(outline(await read({ a: [1], b: [2] }, { select }))).toEqual([
    ['__proto__', [1]],
    ['', [2]],
  ]);
});

test('a set that is missing is an error, after the rows of the others', async () => {
  const reader = readRows(encode({ a: [1], c: [2] }), { select: AB }).getReader();
  expect((await reader.read()).value.rows).toEqual([1]);
  expect((await rejectionOf(reader.read())).message).toContain(
    'Expected the key "b", but found a map with "a", "c"',
  );
});

test('a context for all sets must come before the rows of any', async () => {
  const error = await rejectionOf(
    read({ a: [1], shop: 's', b: [2] }, { select: AB, context: { shop: '$.shop' } }),
  );
  expect(error.message).toContain('"shop" is missing or late');
  const select = { ...AB, b: { path: AB.b, context: { shop: '$.shop' } } };
  const batches = await read({ a: [1], shop: 's', b: [2] }, { select });
  expect(batches.map(({ context }) => context)).toEqual([{}, { shop: 's' }]);
});

test.each([
  [{ select: {} }, /select must be/],
  [{ select: { a: 1 } }, /The set "a" must be a path/],
  [{ select: { a: null } }, /The set "a" must be a path/],
  [{ select: { a: AB.a, b: "$['a'].*" } }, /"a" and "b" overlap/],
  [{ select: { a: AB.a, b: '$.a[3].id' } }, /overlap/],
  [{ select: { a: AB.a, b: '$.*[0]' } }, /overlap/],
  [{ select: { a: AB.a, b: '$' } }, /overlap/],
  [{ select: { a: { path: AB.a, schema: {} } } }, /Standard Schema/],
  [{ select: AB, schema: z.any() }, /give schema and optional to each/],
  [{ select: AB, optional: true }, /give schema and optional to each/],
  [{ select: AB, context: { day: '$.days[*].on' } }, /cannot have a wildcard/],
  [{ select: AB, trailers: { first: '$.b[0]' } }, /lies within the rows/],
  [{ select: { ...AB, a: { path: AB.a, context: { first: '$.b[0]' } } } }, /lies within the rows/],
  [
    { select: { a: { path: AB.a, context: { x: '$.x' } } }, context: { x: '$.y' } },
    /for all sets, and again for "a"/,
  ],
  [{ optional: 1 }, /optional must be a boolean/],
  [{ withPath: 'yes' }, /withPath must be a boolean/],
  [{ decompress: 'gzip' }, /decompress must be a boolean/],
  [{ retryFor: Number.NaN }, /retryFor must be/],
  [{ stallTimeout: 0 }, /stallTimeout must be/],
])('the options %j are refused', (options, message) => {
  const error = errorOf(() => readRows(encode(1), options));
  expect([error.code, error.message]).toEqual(['invalid-option', expect.stringMatching(message)]);
});

test('a checkpoint fits the same sets in any order, and no others', async () => {
  const bytes = encode({ a: [1, 2], b: [3] });
  const [from] = await collect(findCheckpoints(bytes, { select: AB, every: 1 }));
  expect(rowsIn(await collect(readRows(bytes, { select: { b: AB.b, a: AB.a }, from })))).toEqual([2, 3]);
  for (const select of [{ a: AB.a }, { a: AB.b, b: AB.a }, { a: AB.a, c: AB.b }, AB.a])
    expect(errorOf(() => readRows(bytes, { select, from })).code).toBe('invalid-checkpoint');
});

describe('optional', () => {
  const options = { select: '$.a.rows[1].*', optional: true };

  test.each([null, {}, { a: null }, { a: { rows: [[9]] } }, { a: { rows: [[9], null] } }])(
    '%j has no rows',
    async (value) => {
      expect(await read(value, options)).toMatchObject([{ rows: [], isLast: true }]);
      expect((await rejectionOf(read(value, { ...options, optional: false }))).code).toBe(
        'unsupported-value',
      );
    },
  );

  test.each([0, [], { a: false }, { a: { rows: '' } }])('%j is still of the wrong type', async (value) => {
    expect((await rejectionOf(read(value, options))).code).toBe('unsupported-value');
  });

  test('a row may be null, and an input may not be empty', async () => {
    expect(rowsIn(await read({ a: { rows: [0, [null]] } }, options))).toEqual([null]);
    expect((await rejectionOf(collect(readRows(new Uint8Array(0), options)))).code).toBe('truncated');
  });

  test('a container that another set needs may not be null', async () => {
    const select = { a: { path: '$.all.a[*]', optional: true }, b: '$.all.b[*]' };
    expect((await rejectionOf(read({ all: null }, { select }))).message).toContain(
      'Expected a map, but found null',
    );
  });

  test('a part may be absent, and then needs no context', async () => {
    const files = [{ name: 'a' }, { data: null }, null, { name: 'd', data: 'text' }, { data: null }];
    const paths = { select: '$[*].data', context: { name: '$[*].name' } };
    const found = [];
    for await (const { context, body } of readParts(encode(files), { ...paths, optional: true }))
      found.push([context.name, await new Response(body).text()]);
    expect(found).toEqual([['d', 'text']]);
    expect((await rejectionOf(collect(readParts(encode([{ data: null }]), paths)))).message).toContain(
      'found null',
    );
  });
});

test('readParts takes one path', () => {
  expect(errorOf(() => readParts(encode(1), { select: AB })).code).toBe('invalid-option');
});

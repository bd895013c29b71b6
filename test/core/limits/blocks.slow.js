// A few bytes of a block can stand for many values. None is built that is not wanted, and within the limits.
import { writeFileSync } from 'node:fs';
import { decode, decodeAll, encode, publicLimits } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { readBedStream } from 'bed-codec/http';
import { rich } from 'bed-codec/rich';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { block, CHEAP_BLOCKS, column, KINDS, listTable, sameText } from '../../support/blocks.js';
import { folderWith } from '../../support/command.js';
import { range } from '../../support/edges.js';
import { collect, errorOf, join, rejectionOf } from '../../support/helpers.js';
import { messageOf, WAYS } from '../../support/hostile-blocks.js';
import { withType } from '../../support/http.js';
import { runModule } from '../../support/processes.js';

const options = { ...publicLimits, profile: columns };
const HEAP_MIB = 32;

test('there is a hostile block for each kind of column', () => {
  expect(Object.keys(CHEAP_BLOCKS)).toEqual(expect.arrayContaining(KINDS));
});

test.each(Object.keys(CHEAP_BLOCKS))(
  `%s, by each way of reading and in each scope, in ${HEAP_MIB} MiB`,
  async (kind) => {
    const folder = folderWith({});
    for (const size of ['over', 'within']) writeFileSync(`${folder}/${size}`, messageOf(kind, size));
    // Where nothing is built whole, the larger block is the harder.
    const runs = Object.entries(WAYS).flatMap(([way, { scopes, builds }]) =>
      scopes.flatMap((scope) => (builds ? ['over', 'within'] : ['over']).map((size) => [size, way, scope])),
    );
    const output = await runModule(
      `import { readFileSync } from 'node:fs';
    import { readHostile } from './test/support/hostile-blocks.js';
    for (const [size, way, scope] of ${JSON.stringify(runs)})
      console.log(await readHostile(readFileSync(${JSON.stringify(folder)} + '/' + size), way, scope));`,
      [`--max-old-space-size=${HEAP_MIB}`],
    );
    const expected = runs.map(([size, way]) => (size === 'over' && WAYS[way].builds ? 'limit' : 'passed'));
    expect(output.split('\n')).toEqual(expected);
  },
);

test.each([
  ['date', 2 ** 18, '$.x', 0],
  ['date', 1000, '$.x', 0],
  ['date', 2 ** 18, '$[5]', 1],
])('of a block of %ss, %d long, %s builds %d', (kind, count, select, expected) => {
  const bytes = listTable(CHEAP_BLOCKS[kind](count));
  let built = 0;
  vi.stubGlobal('Date', new Proxy(Date, { construct: (Class, given) => ++built && new Class(...given) }));
  onTestFinished(() => vi.unstubAllGlobals());
  expect([...decodeAll(bytes, { ...options, select })]).toHaveLength(expected);
  expect(built).toBe(expected);
});

describe('a header that gives each message its own table', () => {
  const type = `${columns.streamMediaType}; symbol-scope=message`;
  const rows = Array(1000).fill('x'.repeat(1000));
  const message = listTable(block(rows.length, column('string', sameText(rows[0], rows.length))));
  const read = (count, more) =>
    collect(readBedStream(withType(join(Array(count).fill(message)), type), { ...options, ...more }));

  test('does not renew the free expansion', async () => {
    // Each stands for 1 MB in 1,153 bytes, of which maxExpansion allows a ninth.
    expect(await read(18)).toEqual(Array(18).fill(rows));
    expect((await rejectionOf(read(19))).reason).toMatch(/maxExpansion/);
    expect(await read(19, { symbolScope: 'message' })).toHaveLength(19);
  });

  test('does renew the table, and the room for shapes', async () => {
    const values = range(50, (id) => ({ [`key${id}`]: id }));
    const response = withType(join(values.map((value) => encode(value, options))), type);
    expect(await collect(readBedStream(response, { ...options, maxCacheBytes: 10, maxSymbols: 5 }))).toEqual(
      values,
    );
  });
});

test('the error for a small message that stands for a large one says so', () => {
  const rows = Array(10_000).fill({ note: 'x'.repeat(110) });
  const { reason } = errorOf(() => decode(encode(rows, options), options));
  expect(reason).toMatch(/^Over maxMessageBytes \(1048576\) at its expanded size/);
  expect(decode(encode(rows, { profile: rich }), options)).toEqual(rows);
  expect(errorOf(() => decode(encode(rows), publicLimits)).reason).not.toMatch(/expanded/);
});

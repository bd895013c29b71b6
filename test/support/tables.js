// Tables of any size, where the writer would make only large ones, and rows to put in them.
import { BedFloat, BedLink, encode } from 'bed-codec';
import { rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { Writer } from '../../src/core/encode/writer.js';
import { resolveOptions } from '../../src/core/model/options.js';
import { Draft, Unopened } from '../../src/profiles/columns/write/draft.js';
import { writeBlock } from '../../src/profiles/columns/write/write-block.js';
import { integer, richValue, scalar, word } from './arbitraries.js';
import { noise, range } from './edges.js';
import { fromHex, join } from './helpers.js';

/** Undefined if the rows do not fit a block. */
export function blockOf(rows) {
  const writer = new Writer(resolveOptions({ profile: rich }));
  const draft = new Draft(writer, new Unopened(), 1);
  const isFit = rows.every((row, index) => draft.addRow(row, index)) && writeBlock(writer.out, draft);
  return isFit ? writer.out.take() : undefined;
}

/** Each group of rows is a block if it can be, with a 7 after it. Returns the bytes, the rows, and what those read as. */
export function tableOf(groups, isList) {
  const blocks = groups.map((rows) => [rows, blockOf(rows)]).filter(([, block]) => block);
  const rows = blocks.flatMap(([group]) => [...group, 7]);
  const count = isList ? 'ffffffff' : rows.length.toString(16).padStart(8, '0');
  const parts = blocks.flatMap(([, block]) => [block, encode(7)]);
  const values = rows.map((row) => (row instanceof BedFloat ? row.value : row));
  return { rows, values, bytes: join([fromHex(`e3 180009 0c${count} 16`), ...parts, fromHex('17')]) };
}

const cell = fc.oneof(
  scalar,
  fc.integer({ min: -999, max: 999 }).map((cents) => cents / 100),
  fc.constantFrom(-0, NaN, 2 ** 50, 1 - 2 ** 50, 2 ** 52 - 1, new BedLink('/a'), null),
);
const nested = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    cell,
    fc.array(tie('value'), { maxLength: 3 }),
    fc
      .array(fc.tuple(fc.oneof(word, fc.constant('null')), tie('value')), { maxLength: 3 })
      .map(Object.fromEntries),
  ),
})).value;

/** Numbers that spread over `bits` bits from a base. Values drawn apart would share no base, step or scale. */
const numbersOf = (count) =>
  fc
    .record({
      base: fc.oneof(fc.constant(0), integer.filter(Number.isSafeInteger)),
      bits: fc.noBias(fc.nat(50)),
      step: fc.constantFrom(1, 1, 7, 1000),
      scale: fc.constantFrom(0, 0, 2, 6),
      drift: fc.constantFrom(0, 0, 100),
      seed: fc.nat(),
    })
    .map(({ base, bits, step, scale, drift, seed }) => {
      const random = noise(seed);
      return range(
        count,
        (index) => (base + step * Math.floor((random() + index * drift) * 2 ** bits)) / 10 ** scale,
      );
    });

const smallGroup = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.array(fc.oneof(nested, fc.constant(new BedFloat(2))), { minLength: 1, maxLength: 6 }),
  },
  numbersOf(7),
);

export const smallTable = fc
  .tuple(fc.array(smallGroup, { maxLength: 3 }), fc.boolean())
  .map(([groups, isList]) => tableOf(groups, isList));

/** Enough rows for the writer to make blocks of, with some that no block takes. */
export const manyRows = fc
  .tuple(
    fc.array(nested, { minLength: 1, maxLength: 5 }),
    fc.array(fc.tuple(fc.nat(), richValue), { maxLength: 2 }),
    fc.constantFrom(33, 300, 1100),
    fc.double({ noNaN: true, min: -1e12, max: 1e12 }),
    numbersOf(1100),
  )
  .map(([samples, strays, count, step, numbers]) => {
    const rows = Array.from({ length: count }, (_, id) => ({
      id: id * Math.round(step) + 0,
      n: numbers[id],
      a: samples[(id * id) % samples.length],
      ...(id % 3 ? { b: id / step } : {}),
    }));
    for (const [place, stray] of strays) rows[place % count].a = stray;
    return rows;
  });

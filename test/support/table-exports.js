// Exports with several sets of rows, stored in each way that an import reads, and what reading them must give.
import { gzipSync } from 'node:zlib';
import { BedEncoder } from 'bed-codec';
import fc from 'fast-check';
import { richValue, standardValue } from './arbitraries.js';
import { bgzfOf } from './bgzf.js';
import { range } from './edges.js';
import { inPieces, join } from './helpers.js';
import { FORMATS } from './imports.js';

/** `paid` and `open` take turns within the days. `users` lie in a map. The keys are in their canonical order. */
export const TABLE_PATHS = {
  select: {
    users: '$.by.users.*',
    paid: { path: '$.days[*].paid[*]', optional: true, context: { day: '$.days[*].on' } },
    open: { path: '$.days[*].open[*]', optional: true },
    notes: { path: '$.extra.notes[*]', optional: true },
  },
  context: { shop: '$.a' },
  trailers: { total: '$.totals' },
  withPath: true,
  decompress: true,
};

function tablesIn(format) {
  const value = FORMATS[format].profile ? richValue : standardValue;
  const rows = fc.oneof(
    { weight: 4, arbitrary: fc.array(value, { maxLength: 4 }) },
    fc.constantFrom(40, 150).map((count) => range(count, (id) => ({ id, state: `s${id % 3}` }))),
  );
  const absent = (given) => fc.oneof({ weight: 3, arbitrary: given }, fc.constantFrom(undefined, null));
  const day = fc.record({ on: value, open: absent(rows), paid: absent(rows) });
  const manyDays = fc.constant(
    range(70, (on) => ({ on, open: range(on % 3), paid: on % 5 ? [{ on }] : null })),
  );
  const days = fc.oneof(
    {
      weight: 4,
      arbitrary: fc.array(
        absent(day).map((each) => each ?? null),
        { maxLength: 4 },
      ),
    },
    manyDays,
  );
  const message = fc.record({
    shop: value,
    users: rows,
    days: absent(days),
    notes: absent(rows),
    hasExtra: fc.boolean(),
    total: value,
  });
  return fc.array(message, { minLength: 1, maxLength: 2 }).map((messages) => written(format, messages));
}

function written(format, messages) {
  const encoder = new BedEncoder(FORMATS[format]);
  const keyOf = (index) => `u${1000 + index}`;
  const bytes = messages.map(({ shop, users, days, notes, hasExtra, total }) =>
    encoder.encode({
      a: shop,
      by: { users: Object.fromEntries(users.map((user, index) => [keyOf(index), user])) },
      days,
      extra: hasExtra ? { notes: notes?.values() ?? notes } : undefined,
      totals: total,
    }),
  );
  const rows = messages.flatMap(({ shop, users, days, notes, hasExtra }) => {
    const rowsOf = (name, items, path, context, stepOf = (index) => index) =>
      (items ?? []).map((row, index) => [row, { shop, ...context }, name, [...path, stepOf(index)]]);
    return [
      ...rowsOf('users', users, ['by', 'users'], {}, keyOf),
      ...(days ?? []).flatMap((day, index) => [
        ...rowsOf('open', day?.open, ['days', index, 'open']),
        ...rowsOf('paid', day?.paid, ['days', index, 'paid'], { day: day?.on }),
      ]),
      ...rowsOf('notes', hasExtra ? notes : [], ['extra', 'notes']),
    ];
  });
  return { format, paths: TABLE_PATHS, bytes: join(bytes), rows, trailers: { total: messages.at(-1).total } };
}

export const aTableExport = fc.oneof(...Object.keys(FORMATS).map(tablesIn));

/** Each takes the bytes, and the size of a member. */
const STORAGES = {
  plain: (bytes) => bytes,
  gzip: (bytes) => gzipSync(bytes),
  'gzip members': (bytes, size) => join(inPieces(bytes, size).map((piece) => gzipSync(piece))),
  bgzf: (bytes, size) => bgzfOf(inPieces(bytes, size)),
  'joined bgzf': (bytes, size) => join(inPieces(bytes, size * 2).map((part) => bgzfOf(inPieces(part, size)))),
};

export const aStorage = fc.tuple(fc.constantFrom('plain', 'plain', ...Object.keys(STORAGES)), fc.nat(400));

export const stored = (bytes, [kind, size]) =>
  STORAGES[kind](bytes, Math.min(1 + size + (bytes.length >> 4), 60_000));

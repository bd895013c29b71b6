// Exports with groups of rows in every kind of container, and what reading them must give.
import { BedEncoder, BedError } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { readRows } from 'bed-codec/ingest';
import { cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { richValue, standardValue } from './arbitraries.js';
import { COMMON } from './dictionaries.js';
import { range } from './edges.js';
import { describeValue } from './typed.js';

export const PATHS = {
  select: '$.days[*].orders[*]',
  context: { shop: '$.shop', day: { path: '$.days[*].date', optional: true } },
  trailers: { total: '$.total' },
};

/** Each has the options of both ends. A test in another process names one. */
export const FORMATS = {
  standard: {},
  apart: { symbolScope: 'message' },
  canonical: { canonical: true, symbolScope: 'message' },
  rich: { profile: rich },
  dictionary: { profile: rich, dictionaries: [COMMON] },
  columns: { profile: columns },
  'columns apart': { profile: columns, dictionaries: [COMMON], symbolScope: 'message' },
};

/** Keys of one length, which the canonical form leaves in their order. */
const CONTAINERS = {
  array: (items) => items,
  list: (items) => items.values(),
  object: (items) => Object.fromEntries(items.map((item, index) => [`k${1000 + index}`, item])),
  byNumber: (items) => new Map(items.map((item, index) => [1000 + index, item])),
  byDate: (items) => new Map(items.map((item, index) => [new Date(index * 1000), item])),
  cached: (items) => cached(items),
};
const container = fc.constantFrom('array', 'array', ...Object.keys(CONTAINERS));

function exportsIn(format) {
  const value = FORMATS[format].profile ? richValue : standardValue;
  const alike = fc
    .constantFrom(40, 150)
    .map((count) => range(count, (id) => ({ id, state: `s${id % 3}`, b: [id] })));
  const day = fc.record(
    {
      date: value,
      rows: fc.oneof({ weight: 4, arbitrary: fc.array(value, { maxLength: 4 }) }, alike),
      container,
      isCached: fc.boolean(),
    },
    { requiredKeys: ['rows', 'container'] },
  );
  const manyDays = fc.constant(
    range(70, (date) => ({
      date: date >> 1,
      rows: range(date % 4, (id) => ({ id, date })),
      container: 'array',
    })),
  );
  const days = fc.oneof(
    { weight: 4, arbitrary: fc.array(day, { maxLength: 4 }) },
    day.map((each) => [each, each, each]),
    manyDays,
  );
  const message = fc.record({ shop: value, days, container, total: value });
  return fc.array(message, { minLength: 1, maxLength: 3 }).map((messages) => written(format, messages));
}

function written(format, messages) {
  const encoder = new BedEncoder(FORMATS[format]);
  // A day that comes again is the same cached value, unless it holds an iterator.
  const made = new Map();
  const dayOf = (day) => {
    const value = { date: day.date, orders: CONTAINERS[day.container](day.rows) };
    if (!day.isCached || day.container === 'list') return value;
    if (!made.has(day)) made.set(day, cached(value));
    return made.get(day);
  };
  const bytes = messages.map(({ shop, days, container, total }) =>
    // The canonical form puts short keys first, and then sorts by letter.
    encoder.encode({
      shop,
      [format === 'canonical' ? 'workdays' : 'days']: CONTAINERS[container](days.map(dayOf)),
      total,
    }),
  );
  const rows = messages.flatMap(({ shop, days }) =>
    days.flatMap((day) => day.rows.map((row) => [row, 'date' in day ? { shop, day: day.date } : { shop }])),
  );
  const paths = JSON.parse(
    JSON.stringify(PATHS).replaceAll('days', format === 'canonical' ? 'workdays' : 'days'),
  );
  return {
    format,
    paths,
    bytes: new Uint8Array(Buffer.concat(bytes)),
    rows,
    trailers: { total: messages.at(-1).total },
  };
}

export const anExport = fc.oneof(...Object.keys(FORMATS).map(exportsIn));

/** Each row with its context, and how the read ended, all as text. `stops` has the count of rows at each checkpoint. */
export async function outcomeOfRows(source, options) {
  const outcome = { rows: [], stops: [], ending: undefined };
  const describe = (value) => describeValue(value, options.canonical);
  try {
    for await (const batch of readRows(source, options)) {
      const { name, rows, paths, context, offset, checkpoint, isLast, trailers } = batch;
      for (const [index, row] of rows.entries())
        outcome.rows.push(describe(paths ? [row, context, name, paths[index]] : [row, context]));
      outcome.stops.push({ count: outcome.rows.length, offset, checkpoint });
      if (isLast) outcome.ending = [offset, describe(trailers)];
    }
  } catch (error) {
    if (!(error instanceof BedError)) throw error;
    outcome.ending = [error.code, error.message, error.messageOffset];
  }
  return outcome;
}

export const rowsIn = (batches) => batches.flatMap(({ rows }) => rows);

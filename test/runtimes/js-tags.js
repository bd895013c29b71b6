// Runs on a Node that has Temporal and `Float16Array`.

import { deepStrictEqual, ok, throws } from 'node:assert';
import { runInNewContext } from 'node:vm';
import { decode, defineProfile, encode } from 'bed-codec';
import { BedTag, jsTags, rich } from 'bed-codec/rich';

const {
  Duration,
  Instant,
  PlainDate,
  PlainDateTime,
  PlainMonthDay,
  PlainTime,
  PlainYearMonth,
  ZonedDateTime,
} = globalThis.Temporal;
const profile = defineProfile({ mediaType: 'application/vnd.js+bed', extends: rich, tags: jsTags });
const UNITS = Object.keys(Object.getOwnPropertyDescriptors(Duration.prototype)).filter((key) =>
  key.endsWith('s'),
);
const isEqual = (left, right) =>
  left.equals ? left.equals(right) : UNITS.every((unit) => left[unit] === right[unit]);

const VALUES = [
  new Instant(1n),
  new Instant(-8_640_000_000_000_000_000_000n),
  new ZonedDateTime(1_700_000_000_123_456_789n, 'Asia/Kathmandu', 'hebrew'),
  new ZonedDateTime(0n, '-05:30'),
  // The second 01:30 of a night, and an offset that is no whole number of minutes.
  ZonedDateTime.from('2024-11-03T01:30:00-05:00[America/New_York]'),
  new ZonedDateTime(0n, 'Africa/Monrovia'),
  new PlainDate(2024, 2, 29, 'japanese'),
  new PlainDate(-271_821, 4, 19),
  new PlainTime(23, 59, 59, 999, 999, 999),
  new PlainDateTime(2024, 2, 29, 1, 2, 3, 4, 5, 6, 'persian'),
  new PlainYearMonth(2024, 2),
  new PlainYearMonth(2024, 2, 'iso8601', 15),
  new PlainYearMonth(-271_821, 4),
  PlainYearMonth.from({ year: 5784, monthCode: 'M05L', calendar: 'hebrew' }),
  new PlainMonthDay(2, 29),
  new PlainMonthDay(2, 28, 'iso8601', 2023),
  PlainMonthDay.from({ monthCode: 'M05L', day: 3, calendar: 'hebrew' }),
  Duration.from({ milliseconds: 1500 }),
  new Duration(-1, -2, -3, -4, -5, -6, -7, -8, -9, -(2 ** 60)),
];

for (const options of [{}, { exact: true }, { integers: 'bigint' }]) {
  const copies = decode(encode(VALUES, { profile }), { profile, ...options });
  for (const [index, value] of VALUES.entries())
    ok(copies[index].constructor === value.constructor && isEqual(value, copies[index]), `${value} differs`);
}

const halves = globalThis.Float16Array.of(9, 0.1, -0, NaN, 65_504).subarray(1);
deepStrictEqual(decode(encode(halves, { profile }), { profile }), halves);

const foreign = runInNewContext("[Float16Array.of(0.5), Temporal.PlainDate.from('2024-02-29')]");
const [foreignHalves, foreignDate] = decode(encode(foreign, { profile }), { profile });
deepStrictEqual(foreignHalves, globalThis.Float16Array.of(0.5));
ok(foreignDate.equals('2024-02-29'));

const suppressing = new globalThis.SuppressedError(new TypeError('later'), new RangeError('first'), 'both');
const {
  constructor: Class,
  message,
  error,
  suppressed,
} = decode(encode(suppressing, { profile }), { profile });
deepStrictEqual(
  [Class, message, error, suppressed],
  [globalThis.SuppressedError, 'both', suppressing.error, suppressing.suppressed],
);

const asTag = (value) => decode(encode(value, { profile }), { profile: rich });
deepStrictEqual([VALUES[2], VALUES[10], VALUES[17], halves.subarray(1, 2)].map(asTag), [
  new BedTag('js.Temporal.ZonedDateTime', ['2023-11-14T22:13:20.123456789Z', 'Asia/Kathmandu', 'hebrew']),
  new BedTag('js.Temporal.PlainYearMonth', '2024-02-01[u-ca=iso8601]'),
  new BedTag('js.Temporal.Duration', [0, 0, 0, 0, 0, 0, 0, 1500, 0, 0]),
  new BedTag('js.Float16Array', Uint16Array.of(0x8000)),
]);

for (const [name, content] of [
  ['Temporal.PlainDate', { year: 2024, month: 1, day: 1 }],
  ['Temporal.PlainDate', '2023-02-29'],
  ['Temporal.PlainMonthDay', '02-29'],
  ['Temporal.ZonedDateTime', ['1970-01-01T00:00:00Z', 'Nowhere', 'iso8601']],
  ['Temporal.Duration', Array(10).fill('1')],
  ['Temporal.Duration', [...Array(9).fill(0), 2n ** 53n + 1n]],
  ['Float16Array', 2 ** 30],
])
  throws(() => decode(encode(new BedTag(`js.${name}`, content), { profile: rich }), { profile }), {
    code: 'malformed',
  });

console.log('passed');

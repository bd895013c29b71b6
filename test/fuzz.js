// npm run fuzz [-- --minutes 10 --seed 1]
// Checks that generated messages read as the values that they were made from. Then it mutates those and the vectors,
// and holds every reader to the others and to the releases. What it reads, it writes again.
import { strictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { BedEncoder, decodeAll, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { bedToJson, jsonToBed } from 'bed-codec/json';
import { cached, chunked, rich } from 'bed-codec/rich';
import * as columnsRelease from 'columns-release';
import fc from 'fast-check';
import * as firstRelease from 'first-release';
import * as lastRelease from 'last-release';
import { checkAgreement } from './support/agreement.js';
import {
  cuts,
  decodeOptions,
  edits,
  markedValue,
  mutate,
  rareOption,
  richValue,
  standardValue,
  withRoomAfter,
} from './support/arbitraries.js';
import { COMMON, withCommonParts } from './support/dictionaries.js';
import { cutAt, fromHex, join, toHex } from './support/helpers.js';
import { outcomeOf } from './support/outcome.js';
import { checkPickAgreement } from './support/pick-agreement.js';
import { checkReleaseAgreement } from './support/release-agreement.js';
import { checkLiteAgreement, checkReadsAs, checkRoundTrip } from './support/round-trip.js';
import { manyRows, smallTable } from './support/tables.js';
import { describeValue } from './support/typed.js';
import { checkWriterAgreement } from './support/writer-agreement.js';

const { values: flags } = parseArgs({
  options: { minutes: { type: 'string', default: '10' }, seed: { type: 'string' } },
});
const firstSeed = Number(flags.seed ?? Date.now() % 1e9);
const BATCH = 200;
const MAX_KEPT = 3000;

const { dictionaries, ...vectors } = JSON.parse(readFileSync('fixtures/vectors.json', 'utf8'));
/** Inputs that ended in a way not seen before stay, to be mutated further. */
const corpus = Object.entries(vectors).flatMap(([group, cases]) =>
  cases.map(({ hex }) => ({
    bytes: fromHex(hex),
    mode: /^(rich|columns|dictionary)/.exec(group)?.[0] ?? 'standard',
  })),
);
const endings = new Set();

function richMessages(value) {
  const encoder = new BedEncoder({ profile: rich });
  const outer = [cached(value), chunked(['a', 'é'], 'string'), { value: cached(value) }];
  const first = encoder.encode([cached(outer), cached(outer), value]);
  if (first.length % 2) encoder.reset();
  return join([first, encoder.encode({ a: cached(value), id: value })]);
}

const MODES = {
  standard: {},
  canonical: { canonical: true },
  rich: { profile: rich },
  columns: { profile: columns },
  dictionary: { profile: columns, dictionaries: [...dictionaries, COMMON] },
};
/** `input`, where there is one, holds the value that the bytes were made from. */
const source = fc.oneof(
  markedValue.map((value) => ({
    bytes: encode([value, value.values()], { intern: true }),
    mode: 'standard',
  })),
  markedValue.map((value) => ({ bytes: encode(value, MODES.canonical), mode: 'canonical' })),
  richValue.map((value) => ({ bytes: richMessages(value), mode: 'rich' })),
  standardValue.map((value) => ({ bytes: encode(value), mode: 'standard', input: [value] })),
  richValue
    .map((value) => [cached(value), cached(value)])
    .map((twice) => ({
      bytes: encode(twice, MODES.rich),
      mode: 'rich',
      input: [twice.map(({ value }) => value)],
    })),
  withCommonParts.map((value) => ({
    bytes: encode(value, { profile: columns, dictionaries: [COMMON] }),
    mode: 'dictionary',
    input: [value],
  })),
  smallTable.map(({ bytes, values }) => ({ bytes, mode: 'columns', input: [values] })),
  smallTable.map(({ bytes }) => ({
    bytes: join([fromHex('e2 e318000620'), bytes, fromHex('42')]),
    mode: 'columns',
  })),
  { weight: 4, arbitrary: fc.nat().map((index) => corpus[index % corpus.length]) },
  fc.tuple(fc.nat(), fc.nat()).map((indexes) => {
    const [first, second] = indexes.map((index) => corpus[index % corpus.length]);
    return {
      bytes: join([Uint8Array.of(indexes[0] % 2 ? 0xe2 : 0xc1), first.bytes, second.bytes]),
      mode: second.mode,
    };
  }),
);

/** Whatever can be read must be written so that it reads the same. */
function checkWriting(bytes, options) {
  const { outputs } = outcomeOf((values) => {
    for (const value of decodeAll(bytes, options)) values.push(value);
  });
  checkWriterAgreement(outputs, options.profile, options.dictionaries);
}

/** A description gives a vector's bytes. This gives a float vector's numbers instead, so that all NaNs are alike. */
const withOneNaN = (description) =>
  description.replace(
    /(Float(?:32|64)Array)\(([\da-f]*)\)/g,
    (_, name, hex) => name + describeValue([...new globalThis[name](fromHex(hex).buffer)]),
  );

/** Typed JSON spells any value, and reads back as it. */
function checkTypedJson(bytes, { profile, dictionaries }) {
  const typed = { profile, dictionaries, typed: true };
  const valuesIn = (source) => withOneNaN(describeValue([...decodeAll(source, { profile, dictionaries })]));
  const { outputs, error } = outcomeOf((found) => found.push(valuesIn(bytes), bedToJson(bytes, typed)));
  if (!error) strictEqual(valuesIn(jsonToBed(outputs[1], typed)), outputs[0], 'typed JSON changed the value');
}

/** Rows that the writer puts in blocks come back, in the release that first read blocks too. */
function checkRows(rows) {
  const read = columnsRelease.decode(checkRoundTrip(rows, MODES.columns), {
    profile: columnsRelease.columns,
  });
  strictEqual(describeValue(read), describeValue(rows), 'the release misreads these rows');
}

const deadline = Date.now() + Number(flags.minutes) * 60_000;
let inputs = 0;
console.log(`Fuzzing for ${flags.minutes} minutes from seed ${firstSeed}`);
for (let seed = firstSeed; Date.now() < deadline; seed++) {
  fc.assert(fc.property(manyRows, checkRows), { seed, numRuns: 3, endOnFailure: true });
  const cases = fc.sample(fc.tuple(source, edits, cuts, decodeOptions, rareOption), { seed, numRuns: BATCH });
  for (const [{ bytes: original, mode, input }, changes, places, common, rare] of cases) {
    const bytes = inputs % 3 ? mutate(original, changes) : withRoomAfter(mutate(original, changes));
    const options = { ...common, ...rare };
    try {
      if (input) checkReadsAs(original, input[0], MODES[mode]);
      checkLiteAgreement(bytes, MODES[mode]);
      checkTypedJson(bytes, MODES[mode]);
      const { error = [], outputs } = checkAgreement(bytes, cutAt(bytes, places), {
        ...options,
        ...MODES[mode],
      });
      for (const release of [firstRelease, lastRelease])
        checkReleaseAgreement(release, bytes, { ...options, ...MODES[mode] });
      checkPickAgreement(bytes, { ...options, ...MODES[mode] });
      if (mode !== 'canonical') checkWriting(bytes, MODES[mode]);
      const ending = [
        mode,
        String(error[3]).replace(/\d+|".*"/g, ''),
        Math.min(outputs.length, 3),
        Math.clz32(error[1] ?? bytes.length),
      ].join();
      if (!endings.has(ending) && corpus.length < MAX_KEPT && bytes.length < 2000)
        corpus.push({ bytes, mode });
      endings.add(ending);
      inputs++;
    } catch (error) {
      console.error(error.message.slice(0, 3000), error.code === 'ERR_ASSERTION' ? '' : error.stack);
      console.error(
        `Make a test of this, with checkAgreement:\n${JSON.stringify({ mode, hex: toHex(bytes), places, options })}`,
      );
      process.exit(1);
    }
  }
}
console.log(`${inputs} inputs, ${endings.size} kinds of ending, no disagreement`);

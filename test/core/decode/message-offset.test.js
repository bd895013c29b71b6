import { BedValueDecoderStream, decode, decodeAll, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { trainDictionary } from 'bed-codec/dictionary';
import { bedToJson } from 'bed-codec/json';
import * as lite from 'bed-codec/lite';
import { cached, rich } from 'bed-codec/rich';
import { expect, test } from 'vitest';
import { bed } from '../../support/command.js';
import { bytewise, errorOf, fromHex, join, parse, rejectionOf, through } from '../../support/helpers.js';

const shared = cached(['é']);
const record = { id: 7, tags: [shared, shared] };
const rows = Array.from({ length: 300 }, (_, id) => id);

test.each([
  ['standard', {}],
  ['rich', { profile: rich }],
  ['columns', { profile: columns }],
  ['a dictionary', { profile: rich, dictionaries: [trainDictionary(Array(5).fill(record))] }],
])('in %s, a log that is cut anywhere gives the end of its last whole message', async (_, given) => {
  const options = { ...given, symbolScope: 'message' };
  const messages = [record, 1, given.profile === columns ? rows : [], record].map((value) =>
    encode(value, options),
  );
  const log = join(messages);
  const ends = messages.map((_, index) => join(messages.slice(0, index)).length);
  for (let length = 1; length < log.length; length++) {
    if (ends.includes(length)) continue;
    const torn = log.subarray(0, length);
    const errors = [
      errorOf(() => [...decodeAll(torn, options)]),
      errorOf(() => parse(bytewise(torn), {}, options)),
      errorOf(() => bedToJson(torn, options)),
      await rejectionOf(through([torn], new BedValueDecoderStream({ ...options, select: '$.id' }))),
    ];
    for (const error of errors)
      expect(error).toMatchObject({ code: 'truncated', messageOffset: ends.findLast((end) => end < length) });
  }
});

test('other faults have it too, and an error in writing has none', () => {
  expect(errorOf(() => [...decodeAll(fromHex('81 82 e2 81 0601ff'))])).toMatchObject({
    offset: 4,
    messageOffset: 2,
  });
  for (const read of [decode, lite.decode]) {
    expect(errorOf(() => read(fromHex('e2 81 0601ff')))).toMatchObject({ offset: 2, messageOffset: 0 });
    expect(errorOf(() => read(fromHex('e1 81 82')))).toMatchObject({
      code: 'trailing-bytes',
      messageOffset: 2,
    });
  }
  expect(errorOf(() => encode(() => {})).messageOffset).toBeUndefined();
});

test('bed check prints where the faulty message starts', async () => {
  const whole = encode({ user: 'ann' });
  const { status, stderr } = await bed('check --symbol-scope message', join([whole, whole]).subarray(0, -1));
  expect([status, stderr.split('\n')[1]]).toEqual([1, `The faulty message starts at byte ${whole.length}.`]);
});

// What a response leaves on the wire when its source fails. A proxy may drop the failure itself.
import { decodeAll, deferred } from 'bed-codec';
import { bedStreamResponse } from 'bed-codec/http';
import { rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { COMMON } from '../../support/dictionaries.js';
import { range } from '../../support/edges.js';
import { outcomeOf } from '../../support/failures.js';
import { join, sleep } from '../../support/helpers.js';
import { readUntilError } from '../../support/sockets.js';

const fail = () => sleep(5).then(() => Promise.reject(new Error('gone')));

describe.each([
  {},
  { chunkSize: 4 },
  { canonical: true, symbolScope: 'message' },
  { profile: rich, maxSymbols: 6 },
  { profile: rich, dictionaries: [COMMON], symbolScope: 'message' },
])('with the options of case %#', (options) => {
  test.each([
    ['a value that cannot be written', () => () => {}],
    ['a deferred value that fails', () => deferred(fail)],
    ['an array that lacks only its last byte', () => [1, deferred(fail)]],
    ['a cursor that fails', () => ReadableStream.from([fail()])],
  ])('the bytes before %s are whole messages, and then truncated', async (_, last) => {
    for (const count of range(6)) {
      const rows = range(count, (id) => ({ [`key${id}`]: id }));
      const { body } = bedStreamResponse([...rows, last()], options);
      const sent = await outcomeOf(async (take) => {
        for await (const chunk of body) take(chunk);
      });
      const { values, error } = await readUntilError(decodeAll(join(sent.items), options));
      expect([sent.error, values, error.code]).toEqual([expect.any(Error), rows, 'truncated']);
    }
  });
});

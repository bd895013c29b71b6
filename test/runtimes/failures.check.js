// Failures behind nginx in its default set-up, where it speaks HTTP/1.0 to the server and so cannot see a cut.
import { bedStreamResponse, readBedStream } from 'bed-codec/http';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anHttpCase, failingCursor, httpChecker, outcomeOf, rowsOf } from '../support/failures.js';
import { served } from '../support/http.js';
import { startNginx } from './services.js';

const behindNginx = (url) => startNginx(`location / { proxy_pass ${url}; }`);

test('a reader gets a correct prefix and an error, or all of the data', async () =>
  fc.assert(fc.asyncProperty(anHttpCase, await httpChecker(behindNginx)), { seed: 2014, numRuns: 500 }));

test.each([0, 400])('a stream of messages whose cursor throws at row %d is truncated', async (count) => {
  const url = await served(() => bedStreamResponse(failingCursor({ count, place: 1 }, 'cursor throws')));
  const response = await fetch(await behindNginx(url));
  const { items, error } = await outcomeOf(async (take) => {
    for await (const row of readBedStream(response)) take(row);
  });
  expect([items, error?.code]).toEqual([rowsOf(count), 'truncated']);
});

// Messages that wait behind a write, and so are written a second time.
import { decode, decodeAll, defineProfile, encode, publicLimits } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { rich } from 'bed-codec/rich';
import { bedSocket, broadcast } from 'bed-codec/websocket';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkAsync, richValue, standardValue } from '../../support/arbitraries.js';
import { COMMON, dictionaryOf } from '../../support/dictionaries.js';
import { range } from '../../support/edges.js';
import { join } from '../../support/helpers.js';
import { BrowserSocket, connect } from '../../support/sockets.js';
import { describeValue } from '../../support/typed.js';

async function sentBehindWrite(values, options) {
  const { writer, send, near, frames, closeCode } = await connect(options);
  writer.write(ReadableStream.from([1]));
  for (const value of values) send(value);
  near.close();
  expect(await closeCode).toBe(1000);
  return [...decodeAll(join(frames), options)].slice(1);
}

test.each([undefined, rich])('no codec takes an object for a Map, in profile %#', async (base) => {
  const codec = {
    type: 40,
    class: Map,
    encode: (map) => encode([...map]),
    decode: (bytes) => new Map(decode(bytes)),
  };
  const profile = defineProfile({ mediaType: 'application/x-maps', extends: base, extensions: [codec] });
  const values = [{ true: 3, n: 1 }, new Map([['a', 1]])];
  expect(await sentBehindWrite(values, { profile })).toStrictEqual(values);
});

test('keys become strings once the table is full, as they do with no write ahead', async () => {
  const values = [300, 8100].map((count) =>
    Object.fromEntries(range(count, (id) => [`key ${id} of ${count}`, id])),
  );
  expect(await sentBehindWrite(values, publicLimits)).toEqual(values);
});

function recording(options) {
  const frames = [];
  const socket = bedSocket(
    Object.assign(new BrowserSocket(), { send: (frame) => frames.push(frame) }),
    options,
  );
  return { ...socket, frames, received: () => [...decodeAll(join(frames), options)] };
}

test('any value arrives as it was', () =>
  checkAsync(
    1000,
    fc.oneof(
      fc.tuple(fc.constantFrom({}, { intern: true }), standardValue),
      fc.tuple(fc.constantFrom({ profile: rich, dictionaries: [COMMON] }, { profile: columns }), richValue),
    ),
    async ([options, value]) => {
      const { writable, send, received } = recording(options);
      const writing = writable.getWriter().write(value);
      send(value);
      await writing;
      expect(describeValue(received())).toBe(describeValue([value, value]));
    },
  ));

test('a broadcast is encoded for each dictionary among its sockets', () => {
  const audience = [
    ['open', 'shut'],
    ['shut', 'open'],
  ].map((texts) => ({ profile: rich, dictionaries: [dictionaryOf({ texts })], symbolScope: 'message' }));
  const sockets = audience.map(recording);
  broadcast(sockets, ['open']);
  expect(sockets.map(({ received }) => received())).toEqual([[['open']], [['open']]]);
  // Bytes that use no dictionary would give the same values.
  expect(sockets.map(({ frames }) => [...join(frames)])).toEqual(
    audience.map((options) => [...encode(['open'], options)]),
  );
});

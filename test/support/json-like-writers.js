// The writers that take a value as `JSON.stringify` does, each with a way to read it back.
import { decode, encode, encodeStream } from 'bed-codec';
import { negotiate } from 'bed-codec/http';
import { rich } from 'bed-codec/rich';
import { collect, join } from './helpers.js';

const asJson = (value, init) =>
  negotiate(new Request('http://127.0.0.1/', { headers: { accept: 'application/json' } }), value, init);

export const ROUND_TRIPS = [
  ['encode', async (value) => decode(encode(value))],
  ['rich', async (value) => decode(encode(value, { profile: rich }), { profile: rich })],
  ['canonical', async (value) => decode(encode(value, { canonical: true }))],
  ['encodeStream', async (value) => decode(join(await collect(encodeStream(value, { chunkSize: 4 }))))],
  ["negotiate's JSON", (value) => asJson(value).json()],
];

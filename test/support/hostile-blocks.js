// Each kind of column, in blocks that are as cheap to send as they can be, through each way of reading.
// Shared by the tests and the benchmark.
import { BedError, BedParser, decode, decodeAll, pick, publicLimits } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { readBedStream } from 'bed-codec/http';
import { BedToJsonStream } from 'bed-codec/json';
import * as lite from 'bed-codec/lite';
import { CHEAP_BLOCKS, listTable } from './blocks.js';

/** The most values that a block may have, and the most that `publicLimits` lets a reader build. */
export const COUNTS = { over: 2 ** 18, within: 50_000 };
export const SCOPES = ['stream', 'message', 'header'];

async function drain(items) {
  for await (const _item of items);
}

function response(bytes, isStated) {
  const type = columns.streamMediaType + (isStated ? '; symbol-scope=message' : '');
  return new Response(bytes, { headers: { 'content-type': type } });
}

/** Those that take one message have no use for a scope, and only HTTP has a header. */
export const WAYS = {
  decode: { builds: true, scopes: ['stream'], read: decode },
  lite: { builds: true, scopes: ['stream'], read: (bytes) => lite.decode(bytes, publicLimits) },
  pick: { scopes: ['stream'], read: (bytes, options) => pick(bytes, '$[9]', options) },
  tokens: {
    scopes: ['stream', 'message'],
    read: (bytes, options) => new BedParser({}, options).write(bytes),
  },
  'select nothing': {
    scopes: ['stream', 'message'],
    read: (bytes, options) => [...decodeAll(bytes, { ...options, select: '$.x' })],
  },
  'select each row': {
    scopes: ['stream', 'message'],
    read: (bytes, options) => {
      for (const _row of decodeAll(bytes, { ...options, select: '$[*]' }));
    },
  },
  JSON: {
    scopes: ['stream'],
    read: (bytes, options) =>
      drain(response(bytes).body.pipeThrough(new BedToJsonStream({ ...options, typed: true }))),
  },
  HTTP: {
    builds: true,
    scopes: SCOPES,
    read: (bytes, options, isStated) => drain(readBedStream(response(bytes, isStated), options)),
  },
};

export const messageOf = (kind, size) => listTable(CHEAP_BLOCKS[kind](COUNTS[size]));

/** Returns `passed`, or the code of the error. */
export async function readHostile(bytes, way, scope) {
  const options = { ...publicLimits, profile: columns, symbolScope: scope === 'message' ? scope : undefined };
  try {
    await WAYS[way].read(bytes, options, scope === 'header');
    return 'passed';
  } catch (error) {
    if (!(error instanceof BedError)) throw error;
    return error.code;
  }
}

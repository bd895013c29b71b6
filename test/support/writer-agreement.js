// Holds the writer's fast paths to `BedWriter`, which takes a token at a time, and to the reader.
import { strictEqual } from 'node:assert';
import { BedEncoder, BedWriter, decode, encode } from 'bed-codec';
import { join, parse, toHex } from './helpers.js';
import { describeValue } from './typed.js';

export function rewrite(bytes, readOptions, writeOptions) {
  const pieces = [];
  parse([bytes], new BedWriter((piece) => pieces.push(piece), writeOptions), { ...readOptions, exact: true });
  return join(pieces);
}

/** `value` must be one that `decode` could give. */
export function checkWriterAgreement(value, profile, dictionaries) {
  const options = { profile, dictionaries };
  const bytes = encode(value, options);
  strictEqual(describeValue(decode(bytes, options)), describeValue(value), 'the value changed');
  strictEqual(toHex(new BedEncoder(options).encode(value)), toHex(bytes), 'earlier calls changed the bytes');
  // Tokens do not show which maps were records.
  if (!profile) strictEqual(toHex(rewrite(bytes)), toHex(bytes), 'the tokens are written as other bytes');
}

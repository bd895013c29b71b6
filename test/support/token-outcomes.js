// Damaged tokens, and all that a library's two token streams make of them.
import fc from 'fast-check';
import { decodeOptions, rareOption, richValue, standardValue } from './arbitraries.js';
import { join, streamOf, toHex } from './helpers.js';
import { describeValue } from './typed.js';

const FIELDS = [
  ['size', [0, 1, 2, -1, 1e9, '1', undefined]],
  ['kind', ['string', 'symbol', 'integer', 'float', 'null', 'tag', 'array', 'date']],
  ['value', ['a', 'null', 1, 0.5, null, [], 'é\ud800']],
  ['type', ['end', 'key', 'value', 'listStart', 'symbolDef', 'messageEnd', 'link', 'other']],
].flatMap(([field, values]) => values.map((value) => ({ [field]: value })));

export const tokenCase = fc.record({
  input: fc.oneof(
    standardValue.map((value) => ({ value })),
    richValue.map((value) => ({ value, isRich: true })),
  ),
  edits: fc.array(
    fc.tuple(fc.nat(), fc.oneof(fc.constantFrom('drop', 'repeat'), fc.constantFrom(...FIELDS))),
    { maxLength: 2 },
  ),
  options: fc.tuple(decodeOptions, rareOption).map((parts) => Object.assign({}, ...parts)),
});

export function damaged(tokens, edits) {
  const result = [...tokens];
  for (const [place, edit] of edits) {
    const index = place % tokens.length;
    const token = tokens[index];
    result.splice(index, 1, ...({ drop: [], repeat: [token, token] }[edit] ?? [{ ...token, ...edit }]));
  }
  return result;
}

async function outcomeOf(chunks, stream, describe) {
  const outputs = [];
  try {
    for await (const output of streamOf(chunks).pipeThrough(stream)) outputs.push(output);
    return [describe(outputs)];
  } catch (error) {
    return [describe(outputs), error.name, error.code, describeValue(error.path)];
  }
}

/** How much of a failed message has been written depends on when the input paused. */
export async function tokenOutcomes({ BedTreeStream, BedEncoderStream }, chunks, options) {
  const written = await outcomeOf(chunks, new BedEncoderStream(options), (bytes) => toHex(join(bytes)));
  return [
    await outcomeOf(chunks, new BedTreeStream(options), describeValue),
    written.length > 1 ? written.slice(1) : written,
  ];
}

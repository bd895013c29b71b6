// Trains a dictionary, and reports what it gains on samples that it had not seen.
import { gzipSync } from 'node:zlib';
import { decode } from '../core/decode/decode.js';
import { BedParser } from '../core/decode/parser.js';
import { TreeBuilder } from '../core/decode/tree-builder.js';
import { encode } from '../core/encode/encode.js';
import type { BedDictionary } from '../core/model/dictionary.js';
import { BedError } from '../core/model/errors.js';
import { UNLIMITED_READING } from '../core/model/options.js';
import type { Pump } from '../core/streams/channel.js';
import { fromJsonPump } from '../json/from-json.js';
import { bedToJson } from '../json/index.js';
import { Trainer } from '../profiles/dictionary/trainer.js';
import { rich } from '../profiles/rich/index.js';
import type { Invocation } from './arguments.js';
import { isText } from './diagnose.js';
import { dictionaryText } from './dictionary-file.js';
import type { Chunks } from './input-file.js';
import { counted, Misread } from './report.js';
import type { Warnings } from './warnings.js';

/** One sample in so many is held out, up to these totals. */
const enum HeldOut {
  OneIn = 5,
  Samples = 500,
  Bytes = 8 * 2 ** 20,
}

const IN_RICH = { ...UNLIMITED_READING, profile: rich };

/** JSON goes by way of BED, so that both kinds of file give the same samples. */
function samplePump(
  head: Uint8Array,
  { options }: Invocation,
  warnings: Warnings,
  onSample: (sample: unknown) => void,
): Pump<Uint8Array> {
  const isJson = isText(head);
  const parser = new BedParser(
    new TreeBuilder(onSample, isJson ? { ...options, ...UNLIMITED_READING, select: undefined } : options),
  );
  if (isJson) return fromJsonPump((bytes) => parser.write(bytes), options, warnings);
  // Only the conversion from JSON can tell of a path that matched nothing. With no samples, that is said below.
  warnings.expectNoMatches();
  return { feed: (chunk) => parser.write(chunk), finish: () => parser.end() };
}

/** Undefined for a value that JSON cannot spell. */
function jsonOf(bytes: Uint8Array): string | undefined {
  try {
    return bedToJson(bytes, IN_RICH).trimEnd();
  } catch (error) {
    if (error instanceof BedError) return undefined;
    throw error;
  }
}

function gainOn(samples: Uint8Array[], dictionary: BedDictionary): string {
  const total = (bodies: (string | Uint8Array)[]) =>
    bodies.reduce((sum, body) => sum + gzipSync(body).length, 0);
  const size = total(
    samples.map((bytes) => encode(decode(bytes, IN_RICH), { profile: rich, dictionaries: [dictionary] })),
  );
  const texts = samples.map(jsonOf);
  const share = (others: (string | Uint8Array)[]) => `${Math.round((100 * size) / total(others))}%`;
  const ofJson = texts.includes(undefined) ? '' : `${share(texts as string[])} of JSON, and `;
  return `On ${counted(samples.length, 'sample')} held out, each gzipped: ${ofJson}${share(samples)} of rich with no dictionary.`;
}

export async function* train(
  chunks: Chunks,
  head: Uint8Array,
  invocation: Invocation,
  warnings: Warnings,
): AsyncGenerator<string> {
  const trainer = new Trainer(invocation.training);
  const held: Uint8Array[] = [];
  let heldBytes = 0;
  const pump = samplePump(head, invocation, warnings, (sample) => {
    const isDue = (trainer.sampleCount + held.length + 1) % HeldOut.OneIn === 0;
    if (!isDue || held.length >= HeldOut.Samples || heldBytes >= HeldOut.Bytes) return trainer.add(sample);
    held.push(encode(sample, IN_RICH));
    heldBytes += held[held.length - 1].length;
  });
  for await (const chunk of chunks) {
    pump.feed(chunk);
    while (pump.work?.() === 'more');
  }
  pump.finish?.();
  if (held.length === 0)
    throw new Misread(
      `Training needs ${HeldOut.OneIn} samples or more, and this has ${trainer.sampleCount}; to take them from an array, add --select '$[*]'`,
    );

  const gain = gainOn(held, trainer.dictionary());
  for (const bytes of held) trainer.add(decode(bytes, IN_RICH));
  const dictionary = trainer.dictionary();
  const { id, shapes, keys, texts } = dictionary;
  yield dictionaryText(dictionary);
  const lines = [
    `Dictionary ${id}, from ${trainer.sampleCount} samples: ${counted(shapes.length, 'shape')}, ${counted(keys.length, 'key')} and ${counted(texts.length, 'text value')}.`,
    gain,
    `Every client will get this file, so read it first.${texts.length ? ' To leave out the text values, add --keys-only.' : ''}`,
  ];
  process.stderr.write(`${lines.join('\n')}\n`);
}

// A dictionary as a file: JSON with an entry to a line, for a person to review.
import { readFileSync } from 'node:fs';
import { type BedDictionary, checkedDictionary } from '../core/model/dictionary.js';
import { BedError } from '../core/model/errors.js';
import { concat } from '../core/wire/bytes.js';
import { Transcoder } from '../json/text-input.js';
import { jsonString } from '../json/text-writer.js';
import { UsageError } from './report.js';

export function dictionaryText({ bedDictionary, id, shapes, texts, keys }: BedDictionary): string {
  const list = (lines: string[]) => (lines.length ? `[\n    ${lines.join(',\n    ')}\n  ]` : '[]');
  return `{
  "bedDictionary": ${bedDictionary},
  "id": "${id}",
  "shapes": ${list(shapes.map((shape) => `[${shape.map(jsonString).join(', ')}]`))},
  "texts": ${list(texts.map(jsonString))},
  "keys": ${list(keys.map(jsonString))}
}
`;
}

/** An editor may have saved it again with a byte order mark, or as UTF-16. */
export function loadDictionary(path: string): BedDictionary {
  const bytes = readFileSync(path);
  try {
    const transcoder = new Transcoder();
    const utf8 = concat([transcoder.convert(bytes), transcoder.convert(undefined)]);
    return checkedDictionary(JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(utf8)));
  } catch (error) {
    const reason = error instanceof BedError ? error.reason : 'This is not JSON in UTF-8 or UTF-16';
    throw new UsageError(`${path}: ${reason.replace('trainDictionary', 'bed train')}`);
  }
}

import type { Observer } from '../core/decode/observer.js';
import { BedParser } from '../core/decode/parser.js';
import type { DecodeOptions } from '../core/model/options.js';
import type { Chunks } from './input-file.js';

/** Validates the input, and then yields a summary. Keys are counted as keys, whatever their type. */
export async function* check(
  chunks: Chunks,
  options: DecodeOptions,
  observer: Observer,
): AsyncGenerator<string> {
  const counts = new Map<string, number>();
  const totals = { messages: 0, bytes: 0, symbols: 0, depth: 0 };
  let depth = 0;
  const count = (type: string) => counts.set(type, (counts.get(type) ?? 0) + 1);
  const start = (type: string, isContainer: boolean) => () => {
    count(type);
    depth++;
    if (isContainer) totals.depth = Math.max(totals.depth, depth);
  };
  const parser = new BedParser(
    {
      mapStart: start('map', true),
      arrayStart: start('array', true),
      listStart: start('list', true),
      setStart: start('set', true),
      tagStart: start('tag', true),
      stringStart: start('string', false),
      binaryStart: start('binary', false),
      extensionStart: start('extension', false),
      vectorStart: start('vector', false),
      key: () => count('key'),
      value: (_, kind) => count(kind),
      link: () => count('link'),
      end: () => depth--,
      symbolDef(id, name) {
        totals.symbols++;
        observer.symbolDef?.(id, name);
      },
      messageEnd() {
        totals.messages++;
        observer.messageEnd?.();
      },
    },
    options,
  );
  for await (const chunk of chunks) parser.write(chunk);
  parser.end();
  totals.bytes = parser.offset;

  const line = ([name, number]: [string, number]) => `${name.padEnd(12)}${number}\n`;
  const byType = [...counts]
    .sort((left, right) => right[1] - left[1])
    .map(([type, number]) => line([`  ${type}`, number]));
  yield `valid${options.canonical ? ', canonical' : ''}\n${Object.entries(totals).map(line).join('')}`;
  if (byType.length) yield `types\n${byType.join('')}`;
}

// The columns profile where it is at its worst. People set a profile once, and send everything through it.
import { gzipSync } from 'node:zlib';
import { checkedBytes } from '../codecs.js';
import { AWKWARD_SETS } from '../data.js';
import { judged, printTable, times } from '../measure.js';
import { race } from '../race.js';
import { contenders as all } from './whole.js';

export const contenders = { 'BED rich': all['BED rich'], 'BED columns': all['BED columns'] };

function printMicroseconds() {
  const instants = Array.from({ length: 10_000 }, (_, index) => 1.7e15 + index * 1e6);
  const [bed, json] = ['BED columns', 'JSON'].map((name) => gzipSync(checkedBytes(name, instants)).length);
  printTable(
    '10,000 times in microseconds, after gzip',
    ['Columns', 'JSON', 'Ratio', 'Target'],
    [[bed, json, times(bed / json), judged(bed / json, { max: 0.1 })]],
  );
}

export default async function awkwardRows() {
  const results = await race(import.meta.url, AWKWARD_SETS);
  const ofRich = (figures) => figures['BED columns'] / figures['BED rich'];
  printTable(
    'Columns against rich',
    ['', 'Bytes after gzip', '`encode` speed', '`decode` speed'],
    results.map(({ gzip, encode, decode }, index) => [
      AWKWARD_SETS[index].name,
      ...[ofRich(gzip), 1 / ofRich(encode), 1 / ofRich(decode)].map(times),
    ]),
  );
  printMicroseconds();
}

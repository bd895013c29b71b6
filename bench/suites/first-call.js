// The first call in a new process, before any code is optimised or any cache is warm.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { CODECS, checkedBytes } from '../codecs.js';
import { MAIN_SETS, setNamed } from '../data.js';
import { median, printTable } from '../measure.js';

const NAMES = ['BED', 'BED rich', 'JSON', 'msgpackr', 'msgpackr records'];
const PROCESSES = 5;
const SELF = fileURLToPath(import.meta.url);

export default function firstCall() {
  const rows = NAMES.map((name) => [name]);
  for (const set of MAIN_SETS) {
    const value = set.load();
    const inputs = NAMES.map((name) => checkedBytes(name, value));
    const samples = NAMES.map(() => ({ decode: [], encode: [] }));
    for (let round = 0; round < PROCESSES; round++) {
      NAMES.forEach((name, index) => {
        for (const work of ['decode', 'encode']) {
          const input = work === 'decode' ? inputs[index] : '';
          samples[index][work].push(
            Number(execFileSync(process.execPath, [SELF, name, work, set.name], { input })),
          );
        }
      });
    }
    for (const [index, { decode, encode }] of samples.entries())
      rows[index].push(`${median(decode).toFixed(0)} / ${median(encode).toFixed(0)}`);
  }
  printTable('First call, decoding / encoding, ms', ['', ...MAIN_SETS.map((set) => set.name)], rows);
}

if (process.argv[1] === SELF) {
  const [name, work, setName] = process.argv.slice(2);
  const input = work === 'decode' ? readFileSync(0) : setNamed(setName).load();
  const start = performance.now();
  CODECS[name][work](input);
  console.log(String(performance.now() - start));
}

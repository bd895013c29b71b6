// BED against JSON on the other engines. The `whole` suite has the newest Node.
import { execFileSync } from 'node:child_process';
import { ALL_SETS, valuesOf } from '../data.js';
import { NODES } from '../engines.js';
import { printTable } from '../measure.js';
import { inChromium } from '../page.js';
import { race } from '../race.js';
import { contenders as all, byKind } from './whole.js';

export const contenders = { JSON: all.JSON, BED: all.BED, 'BED rich': all['BED rich'] };

const PAGE = `
  import { decode, encode } from 'bed-codec';
  import { rich } from 'bed-codec/rich';
  import { interleave, mapValues, takeTurn } from './bench/measure.js';

  const [encoder, decoder, options] = [new TextEncoder(), new TextDecoder(), { profile: rich }];
  const codecs = {
    JSON: { encode: (value) => encoder.encode(JSON.stringify(value)), decode: (bytes) => JSON.parse(decoder.decode(bytes)) },
    BED: { encode: (value) => encode(value), decode: (bytes) => decode(bytes) },
    'BED rich': { encode: (value) => encode(value, options), decode: (bytes) => decode(bytes, options) },
  };
  globalThis.measure = async (names) => {
    const results = [];
    for (const name of names) {
      const values = await (await fetch(name)).json();
      const works = mapValues(codecs, (codec) => {
        const messages = values.map(codec.encode);
        if (JSON.stringify(messages.map(codec.decode)) !== JSON.stringify(values)) throw new Error('The data changed');
        return { decode: () => messages.forEach(codec.decode), encode: () => values.forEach(codec.encode) };
      });
      const race = (work) => interleave(Object.keys(codecs), (codec) => takeTurn(works[codec][work]));
      results.push({ decode: await race('decode'), encode: await race('encode') });
    }
    return results;
  };`;

function rowOf(engine, results) {
  const speeds = (name) =>
    ['decode', 'encode'].map((work) => results.map((result) => result[work].JSON / result[work][name]));
  return [engine, ...[...speeds('BED'), ...speeds('BED rich')].map(byKind)];
}

export default async function engines() {
  const rows = [];
  for (const execPath of [NODES.lts, NODES.installed]) {
    const version = String(execFileSync(execPath, ['--version'])).match(/\d+/);
    rows.push(rowOf(`Node ${version}`, await race(import.meta.url, ALL_SETS, { heatCount: 1, execPath })));
  }
  const data = Object.fromEntries(ALL_SETS.map((set) => [set.name, JSON.stringify(valuesOf(set))]));
  await inChromium(PAGE, data, async (measure, version) =>
    rows.push(rowOf(`Chromium ${version.match(/\d+/)}`, await measure(Object.keys(data)))),
  );
  printTable(
    'Speed against JSON: large values / documents',
    ['', '`decode`', '`encode`', 'rich `decode`', 'rich `encode`'],
    rows,
  );
}

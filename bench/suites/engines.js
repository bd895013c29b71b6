// BED against JSON, and against its last release, on the other engines. The `whole` suite has the newest Node.
import { execFileSync } from 'node:child_process';
import { buildRelease, LAST } from '../../scripts/releases.js';
import { ALL_SETS, valuesOf } from '../data.js';
import { NODES } from '../engines.js';
import { printTable } from '../measure.js';
import { inChromium } from '../page.js';
import { race, twinOf } from '../race.js';
import { contenders as all, byKind } from './whole.js';

export const contenders = { JSON: all.JSON, BED: all.BED, 'BED rich': all['BED rich'] };
export const ours = ['BED', 'BED rich'];

const pageScript = () => `
  import { decode, encode } from 'bed-codec';
  import { rich } from 'bed-codec/rich';
  import * as last from ${JSON.stringify(buildRelease(LAST, 'portable'))};
  import { interleave, mapValues, takeTurn } from './bench/measure.js';

  const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
  const codecOf = (bed, options) => ({ encode: (value) => bed.encode(value, options), decode: (bytes) => bed.decode(bytes, options) });
  const codecs = {
    JSON: { encode: (value) => encoder.encode(JSON.stringify(value)), decode: (bytes) => JSON.parse(decoder.decode(bytes)) },
    BED: codecOf({ encode, decode }),
    'BED rich': codecOf({ encode, decode }, { profile: rich }),
    '${twinOf('BED')}': codecOf(last),
    '${twinOf('BED rich')}': codecOf(last, { profile: last.rich }),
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

export default async function engines() {
  const resultsByEngine = new Map();
  for (const execPath of [NODES.lts, NODES.installed]) {
    const version = String(execFileSync(execPath, ['--version'])).match(/\d+/);
    resultsByEngine.set(`Node ${version}`, await race(import.meta.url, ALL_SETS, { heatCount: 1, execPath }));
  }
  const data = Object.fromEntries(ALL_SETS.map((set) => [set.name, JSON.stringify(valuesOf(set))]));
  await inChromium(pageScript(), data, async (measure, version) =>
    resultsByEngine.set(`Chromium ${version.match(/\d+/)}`, await measure(Object.keys(data))),
  );
  for (const [against, peerOf] of [
    ['JSON', () => 'JSON'],
    ['the last release', twinOf],
  ]) {
    const cellsOf = (results, name) =>
      ['decode', 'encode'].map((work) =>
        byKind(results.map((result) => result[work][peerOf(name)] / result[work][name])),
      );
    printTable(
      `Speed against ${against}: large values / documents`,
      ['', '`decode`', '`encode`', 'rich `decode`', 'rich `encode`'],
      [...resultsByEngine].map(([engine, results]) => [
        engine,
        ...ours.flatMap((name) => cellsOf(results, name)),
      ]),
    );
  }
}

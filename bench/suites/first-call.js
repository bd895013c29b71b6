// The first `decode` of 50 kB in a new Chromium page, before any code is optimised or any cache is warm.
import { loadPayloads } from '../api/payloads.js';
import { checkedBytes } from '../codecs.js';
import { MAIN_SETS } from '../data.js';
import { median, printTable } from '../measure.js';
import { inChromium } from '../page.js';

const NAMES = ['JSON', 'BED', 'BED rich', 'msgpackr'];
const PAGES = 5;

const PAGE = `
  import { decode } from 'bed-codec';
  import { rich } from 'bed-codec/rich';
  import { unpack } from 'msgpackr';

  const decoders = {
    JSON: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
    BED: decode,
    'BED rich': (bytes) => decode(bytes, { profile: rich }),
    msgpackr: unpack,
  };
  globalThis.measure = async ([name, path]) => {
    const bytes = new Uint8Array(await (await fetch(path)).arrayBuffer());
    // The browser is still busy opening the page.
    await new Promise((resolve) => setTimeout(resolve, 150));
    const start = performance.now();
    decoders[name](bytes);
    return performance.now() - start;
  };`;

export default async function firstCall() {
  const [, payloads] = loadPayloads();
  const data = Object.fromEntries(
    NAMES.flatMap((name) => payloads.map(([value], set) => [`${name}/${set}`, checkedBytes(name, value)])),
  );
  const samples = Object.fromEntries(Object.keys(data).map((path) => [path, []]));
  await inChromium(PAGE, data, async (measure) => {
    for (let round = 0; round < PAGES; round++)
      for (const path of Object.keys(data)) samples[path].push(await measure([path.split('/')[0], path]));
  });
  const timesOf = (name) => payloads.map((_, set) => median(samples[`${name}/${set}`]));
  const rows = NAMES.map((name) => [name, ...timesOf(name).map((time) => time.toFixed(1))]);
  printTable('The first decode of 50 kB in Chromium, ms', ['', ...MAIN_SETS.map((set) => set.name)], rows);
  const ratios = timesOf('msgpackr').map((time, set) => time / timesOf('BED')[set]);
  return {
    rows: [{ work: 'the first `decode` in Chromium', against: 'plain msgpackr', ratios }],
  };
}

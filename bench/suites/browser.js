// The codecs in one Chromium page, which has no `Buffer` and may not generate code.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { serve } from '../../examples/serve.js';
import { buildFirstRelease } from '../../scripts/first-release.js';
import { launchChromium } from '../../test/runtimes/tools.js';
import { MAIN_SETS } from '../data.js';

const PAGE = `
  import * as bed from 'bed-codec';
  import * as release from 'first-release';
  import { Packr } from 'msgpackr';
  import { interleave, takeTurn } from './measure.js';

  const packr = new Packr({ useRecords: false });
  const codecs = { bed, release, msgpackr: { encode: (value) => packr.pack(value), decode: (bytes) => packr.unpack(bytes) } };
  globalThis.measure = async (name) => {
    const value = await (await fetch('/data/' + name)).json();
    const works = {};
    for (const [codec, { encode, decode }] of Object.entries(codecs)) {
      const bytes = encode(value).slice();
      if (JSON.stringify(decode(bytes)) !== JSON.stringify(value)) throw new Error(codec + ' changed the data');
      works[codec] = { decode: () => decode(bytes), encode: () => encode(value) };
    }
    const race = (work) => interleave(Object.keys(codecs), (codec) => takeTurn(works[codec][work]));
    return { decode: await race('decode'), encode: await race('encode') };
  };`;

export default async function browser() {
  const stdin = { contents: PAGE, resolveDir: fileURLToPath(new URL('..', import.meta.url)) };
  const { outputFiles } = await build({
    stdin,
    bundle: true,
    format: 'esm',
    platform: 'browser',
    alias: { 'first-release': await buildFirstRelease('portable') },
    write: false,
  });
  const { url, close } = await serve((request) => {
    const { pathname } = new URL(request.url);
    const set = MAIN_SETS.find(({ name }) => pathname === `/data/${name}`);
    if (set) return Response.json(set.load());
    const [body, type] =
      pathname === '/page.js'
        ? [outputFiles[0].text, 'text/javascript']
        : ['<script type="module" src="/page.js"></script>', 'text/html'];
    return new Response(body, {
      headers: { 'content-type': type, 'content-security-policy': "default-src 'self'" },
    });
  });
  const chromium = await launchChromium();
  const page = await chromium.newPage();
  await page.goto(url);
  const results = [];
  for (const { name } of MAIN_SETS) results.push(await page.evaluate((set) => globalThis.measure(set), name));
  console.log(`\nChromium ${chromium.version()}`);
  await chromium.close();
  close();
  const rowsAgainst = (codec, against, least) =>
    ['decode', 'encode'].map((work) => ({
      work: `\`${work}\` in Chromium`,
      against,
      least,
      ratios: results.map((result) => result[work][codec] / result[work].bed),
    }));
  return {
    rows: rowsAgainst('msgpackr', 'plain msgpackr', 1.3),
    releaseRows: rowsAgainst('release', 'the first release', 0.95),
  };
}

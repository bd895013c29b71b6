// Shows the size of some JSON in each profile, before and after gzip. Nothing leaves the page.
import { bedToJson, jsonToBed } from '/bed-codec/json/index.js';
import { byId, onFile, tableRow } from './dom.js';
import { PROFILES } from './profiles.js';

const MOST_BYTES = 50e6;

async function sizesOf(content) {
  const blob = new Blob([content]);
  const gzipped = await new Response(blob.stream().pipeThrough(new CompressionStream('gzip'))).blob();
  return [blob.size, gzipped.size];
}

function rowOf(name, sizes, jsonSizes) {
  const row = tableRow(name);
  for (const [index, size] of sizes.entries()) {
    const share = size / jsonSizes[index];
    const meter = Object.assign(document.createElement('meter'), { value: share });
    row.insertCell().append(`${size.toLocaleString('en')} (${Math.round(share * 100)}%)`, meter);
  }
  return row;
}

async function rowsFor(json) {
  if (json.length > MOST_BYTES) throw new Error('This page takes up to 50 MB; for more, use the bed command');
  const encoded = Object.values(PROFILES).map((profile) => jsonToBed(json, { profile }));
  if (!encoded[0].length) return [];
  // Going through BED takes the spaces out, and rounds no number.
  const minified = bedToJson(encoded[0]).trimEnd();
  const sizes = await Promise.all([minified, ...encoded].map(sizesOf));
  const names = ['JSON', ...Object.keys(PROFILES).map((name) => `BED ${name}`)];
  return names.map((name, index) => rowOf(name, sizes[index], sizes[0]));
}

let latest;
async function compare(label, read) {
  latest = read;
  const [rows, message] = await read()
    .then(rowsFor)
    .then(
      (found) => [found, ''],
      (error) => [[], error.message],
    );
  if (latest !== read) return;
  byId('compared').textContent = label;
  byId('size-rows').replaceChildren(...rows);
  byId('compare-error').textContent = message;
}

const bytesOf = async (source) => new Uint8Array(await source.arrayBuffer());

byId('json').addEventListener('input', ({ target }) => compare('your JSON', async () => target.value));
onFile('compare', (file) => compare(file.name, () => bytesOf(file.slice(0, MOST_BYTES + 1))));
compare('1,000 movies', async () => bytesOf(await fetch('/api/sample')));

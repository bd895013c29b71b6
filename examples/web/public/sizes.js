// Shows the size of some JSON in each profile, before and after gzip. Nothing leaves the page.
import { trainDictionary } from '/bed-codec/dictionary/index.js';
import { decode } from '/bed-codec/index.js';
import { bedToJson, jsonToBed } from '/bed-codec/json/index.js';
import { byId, onFile, tableRow } from './dom.js';
import { PROFILES } from './profiles.js';

const MAX_BYTES = 50e6;
const MIN_LINES = 6;
const MAX_LINES = 400;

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

async function totalSizesOf(contents) {
  const sizes = await Promise.all(contents.map(sizesOf));
  return sizes.reduce(([bytes, gzipped], more) => [bytes + more[0], gzipped + more[1]]);
}

/** A dictionary is for values that travel one by one. It is trained on half the lines, and measured on the rest. */
async function dictionaryRows(lines) {
  if (lines.length < MIN_LINES) return [];
  const unseen = lines.splice(lines.length / 2);
  const dictionaries = [trainDictionary(lines.map((line) => decode(jsonToBed(line))))];
  const encoded = unseen.map((line) => jsonToBed(line, { profile: PROFILES.rich, dictionaries }));
  const [json, bed] = await Promise.all([unseen, encoded].map(totalSizesOf));
  return [
    rowOf(`JSON, ${unseen.length} lines sent one by one`, json, json),
    rowOf('BED rich, those with a dictionary', bed, json),
  ];
}

async function rowsFor(json) {
  if (json.length > MAX_BYTES) throw new Error('This page takes up to 50 MB; for more, use the bed command');
  const encoded = Object.values(PROFILES).map((profile) => jsonToBed(json, { profile }));
  if (!encoded[0].length) return [];
  // Going through BED takes the spaces out, and rounds no number.
  const minified = bedToJson(encoded[0]).trimEnd();
  const sizes = await Promise.all([minified, ...encoded].map(sizesOf));
  const names = ['JSON', ...Object.keys(PROFILES).map((name) => `BED ${name}`)];
  const rows = names.map((name, index) => rowOf(name, sizes[index], sizes[0]));
  return [...rows, ...(await dictionaryRows(minified.split('\n', MAX_LINES)))];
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
onFile('compare', (file) => compare(file.name, () => bytesOf(file.slice(0, MAX_BYTES + 1))));
compare('1,000 movies', async () => bytesOf(await fetch('/api/sample')));

// Shows the size of some JSON in each profile, after gzip. Nothing leaves the page.
import { trainDictionary } from '/bed-codec/dictionary/index.js';
import { decode } from '/bed-codec/index.js';
import { bedToJson, jsonToBed } from '/bed-codec/json/index.js';
import { byId, onFile, tableRow } from './dom.js';
import { gzippedSize } from './gzip.js';
import { PROFILES } from './profiles.js';

const MAX_BYTES = 50e6;
const MIN_LINES = 6;
const MAX_LINES = 400;

function rowOf(name, size, jsonSize) {
  const row = tableRow(name);
  const share = size / jsonSize;
  const meter = Object.assign(document.createElement('meter'), { value: share });
  row.insertCell().append(`${size.toLocaleString('en')} (${Math.round(share * 100)}%)`, meter);
  return row;
}

async function totalSizeOf(contents) {
  return (await Promise.all(contents.map(gzippedSize))).reduce((sum, size) => sum + size);
}

/** A dictionary is for values that travel one by one. It is trained on half the lines, and measured on the rest. */
async function dictionaryRows(lines) {
  if (lines.length < MIN_LINES) return [];
  const unseen = lines.splice(lines.length / 2);
  const dictionaries = [trainDictionary(lines.map((line) => decode(jsonToBed(line))))];
  const encoded = unseen.map((line) => jsonToBed(line, { profile: PROFILES.rich, dictionaries }));
  const [json, bed] = await Promise.all([unseen, encoded].map(totalSizeOf));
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
  const sizes = await Promise.all([minified, ...encoded].map(gzippedSize));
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

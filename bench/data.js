// Real data sets from dev dependencies. `rows` picks the records, and `select` is their path.
import { readFileSync } from 'node:fs';

const read = (path) => JSON.parse(readFileSync(new URL(`../node_modules/${path}`, import.meta.url), 'utf8'));
const vega = (name) => read(`vega-datasets/data/${name}.json`);
const table = (name, load) => ({ name, load, rows: (value) => value, select: '$[*]' });

/** The five that the targets are stated on. */
export const MAIN_SETS = [
  {
    name: 'webhooks',
    load: () => read('@octokit/webhooks-examples/api.github.com/index.json'),
    rows: (events) => events.flatMap((event) => event.examples),
    select: '$[*].examples[*]',
  },
  table('movies', () => vega('movies')),
  {
    name: 'earthquakes',
    load: () => vega('earthquakes'),
    rows: (value) => value.features,
    select: '$.features[*]',
  },
  table('flights', () => vega('flights-20k')),
  table('emoji-ja', () => read('emojibase-data/ja/data.json')),
];

/** A tree that branches on each character of the real names, some 50 levels deep. */
function trie(names) {
  const root = {};
  for (const name of names) {
    let node = root;
    for (const character of name) node = node[character] ??= {};
    node.length = name.length;
  }
  return root;
}

/** Sets of other kinds, as a check that the speed is not peculiar to the five. */
export const OTHER_SETS = [
  { name: 'deep (trie of titles)', load: () => trie(vega('movies').map((movie) => String(movie.Title))) },
  { name: 'floats (flights-200k)', load: () => vega('flights-200k').slice(0, 50_000) },
  { name: 'integer arrays (us-10m)', load: () => vega('us-10m') },
  { name: 'Cyrillic (emoji ru)', load: () => read('emojibase-data/ru/data.json') },
  { name: 'Thai (emoji th)', load: () => read('emojibase-data/th/data.json') },
  { name: 'keyed by id (flights)', load: keyedById },
  { name: 'many shapes (movies, no nulls)', load: () => vega('movies').map(withoutNulls) },
  { name: 'football', load: () => vega('football') },
  // `without` names the codecs that cannot give such data back.
  { name: 'dates (flights)', load: () => vega('flights-20k').map(withDate), without: ['JSON'] },
  {
    name: 'a Map by number (flights)',
    load: () => new Map(vega('flights-20k').entries()),
    without: ['JSON', 'msgpackr', 'cbor-x', '@msgpack'],
  },
];

export const setNamed = (name) => [...MAIN_SETS, ...OTHER_SETS].find((set) => set.name === name);

function keyedById() {
  return Object.fromEntries(
    vega('flights-20k').map((flight, index) => [`${flight.origin}-${index}`, flight]),
  );
}

function withoutNulls(row) {
  return Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null));
}

function withDate(flight) {
  return { ...flight, date: new Date(`${flight.date} UTC`) };
}

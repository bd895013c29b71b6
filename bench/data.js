// Real data sets from dev dependencies. `rows` picks the records, and `select` is their path.
import { readdirSync, readFileSync } from 'node:fs';

const read = (path) => JSON.parse(readFileSync(new URL(`../node_modules/${path}`, import.meta.url), 'utf8'));
const namesIn = (folder) => readdirSync(new URL(`../node_modules/${folder}`, import.meta.url));
const vega = (name) => read(`vega-datasets/data/${name}.json`);
const table = (name, load) => ({ name, load, rows: (value) => value, select: '$[*]' });

/** Five large values, each of many rows. */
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

function isSized(value, min, max) {
  const size = Buffer.byteLength(JSON.stringify(value) ?? '');
  return size >= min && size <= max;
}

const isResponseSized = (value) => isSized(value, 2000, 100_000);
const documents = (name, load) => ({
  ...table(name, () => load().filter(isResponseSized)),
  isDocuments: true,
});
const RECORDINGS = '@octokit/fixtures/scenarios/api.github.com';
const DESCRIPTIONS = '@readme/oas-examples/3.0/json';

/** Single API responses of 2 to 100 kB. Each is a message of its own, and no two calls in a row get the same. */
export const DOCUMENT_SETS = [
  documents('GitHub REST', () =>
    namesIn(RECORDINGS).flatMap((name) =>
      read(`${RECORDINGS}/${name}/normalized-fixture.json`).map(({ response }) => response),
    ),
  ),
  documents('GitHub events', () => MAIN_SETS[0].rows(MAIN_SETS[0].load())),
  documents('countries', () => read('world-countries/countries.json')),
  documents('OpenAPI', () =>
    namesIn(DESCRIPTIONS)
      .filter((name) => name.endsWith('.json'))
      .map((name) => read(`${DESCRIPTIONS}/${name}`)),
  ),
];

export const ALL_SETS = [...MAIN_SETS, ...DOCUMENT_SETS];

/** The messages of a set: each of its documents, or else all of it as one. */
export const valuesOf = (set) => (set.isDocuments ? set.load() : [set.load()]);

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

const JSON_PACK = ['json-pack msgpack', 'json-pack cbor'];

/** Sets of other kinds, as a check that the speed is not peculiar to the five. */
export const OTHER_SETS = [
  { name: 'deep (trie of titles)', load: () => trie(vega('movies').map((movie) => String(movie.Title))) },
  { name: 'floats (flights-200k)', load: () => vega('flights-200k').slice(0, 50_000) },
  { name: 'integer arrays (us-10m)', load: () => vega('us-10m') },
  { name: 'Cyrillic (emoji ru)', load: () => read('emojibase-data/ru/data.json') },
  { name: 'Thai (emoji th)', load: () => read('emojibase-data/th/data.json') },
  { name: 'keyed by id (flights)', load: keyedById },
  { name: 'many shapes (movies, no nulls)', load: () => vega('movies').map(withoutNulls) },
  table('football', () => vega('football')),
  // `without` names the codecs that cannot give such data back.
  { name: 'dates (flights)', load: () => vega('flights-20k').map(withDate), without: ['JSON', ...JSON_PACK] },
  {
    name: 'a Map by number (flights)',
    load: () => new Map(vega('flights-20k').entries()),
    without: ['JSON', 'msgpackr', 'cbor-x', '@msgpack', ...JSON_PACK],
  },
];

/** Other sets for the columns profile. Data like the last two was looked at when its thresholds were chosen. */
export const UNTUNED_SETS = [
  { name: 'countries, as one array', load: () => read('world-countries/countries.json') },
  { name: 'emoji (Hindi, compact)', load: () => read('emojibase-data/hi/compact.json') },
  { name: 'a border (GeoJSON)', load: () => read('world-countries/data/nor.geo.json') },
  { name: 'shortcodes, keyed by emoji', load: () => read('emojibase-data/en/shortcodes/cldr.json') },
  { name: 'flights, 50 to a page', isDocuments: true, load: () => pagesOf(vega('flights-5k'), 50) },
  {
    name: "webhooks' repositories and senders",
    load: () => MAIN_SETS[0].rows(MAIN_SETS[0].load()).map(parties),
  },
];

const pagesOf = (rows, size) =>
  Array.from({ length: rows.length / size }, (_, page) => rows.slice(page * size, (page + 1) * size));
const parties = ({ repository = null, sender = null }) => ({ repository, sender });

/** Rows of 60 keys: a movie's, then an earthquake's, and then other movies' under other names. */
function wideRows(count) {
  const [movies, quakes] = [vega('movies'), vega('earthquakes').features];
  const pairsOf = (row) =>
    [movies[row], quakes[row].properties, movies[row + 999], movies[row + 1999]].flatMap(Object.entries);
  return Array.from({ length: count }, (_, row) =>
    Object.fromEntries(
      pairsOf(row)
        .slice(0, 60)
        .map(([key, value], place) => [`${key} ${place}`, value]),
    ),
  );
}

const repositories = () =>
  MAIN_SETS[0].rows(MAIN_SETS[0].load()).flatMap(({ repository }) => repository ?? []);

/** Rows with little to spread a block's costs over: few for their width, or of many shapes. */
export const AWKWARD_SETS = [
  { name: '40 rows of 60 keys', load: () => wideRows(40) },
  { name: '150 rows of 60 keys', load: () => wideRows(150) },
  { name: "100 webhooks' repositories", load: () => repositories().slice(0, 100) },
  { name: '100 movies, nulls left out', load: () => vega('movies').slice(0, 100).map(withoutNulls) },
  { name: 'all movies, nulls left out', load: () => vega('movies').map(withoutNulls) },
  { name: '100 flights', load: () => vega('flights-5k').slice(0, 100) },
];

/** Responses of 1 to 10 kB, in the order in which the data has them. */
const family = (name, load) => ({
  name,
  load: () =>
    load()
      .filter((value) => isSized(value, 1000, 10_000))
      .slice(0, 400),
});
const paged = (set, size) => () =>
  pagesOf(set.rows(set.load()), size).map((items, page) => ({ page, items }));

export const FAMILIES = [
  family('small webhooks', DOCUMENT_SETS[1].load),
  family('small REST answers', DOCUMENT_SETS[0].load),
  family('one country', DOCUMENT_SETS[2].load),
  family('10 movies', paged(MAIN_SETS[1], 10)),
  family('5 earthquakes', paged(MAIN_SETS[2], 5)),
  family('25 flights', paged(MAIN_SETS[3], 25)),
  family('8 emoji', paged({ rows: (all) => all, load: () => read('emojibase-data/en/data.json') }, 8)),
];

export const setNamed = (name) =>
  [...ALL_SETS, ...OTHER_SETS, ...AWKWARD_SETS, ...FAMILIES].find((set) => set.name === name);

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

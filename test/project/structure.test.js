// The source's folders import one way, and its files never in a circle. Imports of types count too.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/processes.js';

const files = readdirSync(`${ROOT}/src`, { recursive: true }).filter((name) => name.endsWith('.ts'));
const importsOf = (file) =>
  [...readFileSync(`${ROOT}/src/${file}`, 'utf8').matchAll(/ from '([^']+)';/g)].map(([, specifier]) =>
    specifier.startsWith('.')
      ? posix.join(posix.dirname(file), specifier).replace(/\.js$/, '.ts')
      : specifier,
  );

const BASE = ['model', 'limits', 'wire', 'caches', 'tokens'];
const CORE = [...BASE, 'decode', 'encode', 'streams'];

/** What each folder may import, beside its own files. */
const LAYERS = {
  model: [],
  limits: ['model'],
  wire: ['model', 'limits'],
  caches: ['model', 'wire'],
  tokens: ['model', 'limits'],
  'decode/input': BASE,
  'decode/build': BASE,
  'decode/machine': [...BASE, 'decode/input', 'decode/build'],
  'decode/whole': [...BASE, 'decode/input', 'decode/build'],
  'decode/select': [...BASE, 'decode/input', 'decode/build', 'decode/whole'],
  'decode/pick': [...BASE, 'decode/input', 'decode/whole', 'decode/select'],
  decode: BASE,
  encode: BASE,
  streams: CORE,
  rich: CORE,
  columns: [...CORE, 'rich'],
  dictionary: [...CORE, 'rich'],
  // It is a check on the other readers, so it may share none of their code.
  lite: ['model', 'rich/values.ts', 'wire/date-layout.ts', 'wire/decimal-layout.ts'],
  websocket: CORE,
  json: [...CORE, 'rich', '@streamparser/json'],
  // Only types come from zlib. The module itself is asked of the runtime.
  http: [...CORE, 'rich', 'columns', 'json', 'node:zlib'],
  ingest: [...CORE, 'rich', 'columns', 'json', 'http'],
  adapter: [...CORE, 'http'],
  node: [...CORE, 'http', 'adapter', 'node:buffer', 'node:http', 'node:stream'],
  express: ['http', 'adapter', 'node', 'node:buffer', 'node:http'],
  fastify: [...CORE, 'http', 'adapter', 'node', 'fastify', 'node:buffer', 'node:stream'],
  hono: [...CORE, 'http', 'adapter', 'hono'],
  polyfill: ['model', 'streams', 'web-streams-polyfill'],
  'cli/formats': [...CORE, 'rich', 'json', 'cli/report.ts', 'bson', 'cbor2'],
  cli: [...CORE, 'rich', 'columns', 'dictionary', 'json', 'bson', 'cbor2', 'node:'],
};

test.each(Object.entries(LAYERS))('%s imports only from the layers below it', (folder, below) => {
  const isIn = (layer) => (path) =>
    path === layer || path.startsWith(layer.endsWith(':') ? layer : `${layer}/`);
  const own = files.filter(isIn(folder));
  const strays = own
    .flatMap(importsOf)
    .filter((path) => ![folder, ...below].some((layer) => isIn(layer)(path)));
  expect(own).not.toEqual([]);
  expect(strays).toEqual([]);
});

test('every folder has its layer', () => {
  const folders = new Set(files.filter((file) => file.includes('/')).map((file) => file.split('/')[0]));
  expect([...folders].filter((folder) => !(folder in LAYERS))).toEqual([]);
});

test('no files import each other in a circle', () => {
  let remaining = files;
  for (let count = 0; count !== remaining.length; ) {
    count = remaining.length;
    const unsettled = new Set(remaining);
    remaining = remaining.filter((file) => importsOf(file).some((path) => unsettled.has(path)));
  }
  expect(remaining).toEqual([]);
});

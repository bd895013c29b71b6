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

const inCore = (...folders) => folders.map((folder) => `core/${folder}`);
const BASE = inCore('model', 'limits', 'wire', 'caches', 'tokens');
const DECODING = [...BASE, ...inCore('decode/input', 'decode/build')];
const [RICH, COLUMNS, HTTP] = ['profiles/rich', 'profiles/columns', 'transports/http'];
const FOR_SERVERS = ['core', HTTP, 'servers/shared'];

/** What each folder may import, beside its own files. */
const LAYERS = {
  core: [],
  'core/model': [],
  'core/limits': inCore('model'),
  'core/wire': inCore('model', 'limits'),
  'core/caches': inCore('model', 'wire'),
  'core/tokens': inCore('model', 'limits'),
  'core/decode': BASE,
  'core/decode/input': BASE,
  'core/decode/build': BASE,
  'core/decode/machine': DECODING,
  'core/decode/whole': DECODING,
  'core/decode/select': [...DECODING, 'core/decode/whole'],
  'core/decode/pick': [...BASE, ...inCore('decode/input', 'decode/whole', 'decode/select')],
  'core/encode': BASE,
  'core/streams': [...BASE, ...inCore('decode', 'encode')],
  'profiles/rich': ['core'],
  'profiles/columns': ['core', RICH],
  'profiles/dictionary': ['core', RICH],
  json: ['core', RICH, '@streamparser/json'],
  'transports/websocket': ['core'],
  // Only types come from zlib. The module itself is asked of the runtime.
  compression: ['core', 'node:zlib'],
  bgzf: ['core', 'compression'],
  'transports/http': ['core', RICH, COLUMNS, 'json', 'compression', 'node:zlib'],
  'transports/ingest': ['core', 'json', 'compression', HTTP],
  'transports/live': ['core', COLUMNS, HTTP, 'lite'],
  'transports/contract': ['core', 'transports/websocket'],
  'servers/shared': ['core', HTTP],
  'servers/node': [...FOR_SERVERS, 'node:buffer', 'node:http', 'node:stream'],
  'servers/express': [HTTP, 'servers/shared', 'servers/node', 'node:buffer', 'node:http'],
  'servers/fastify': [...FOR_SERVERS, 'servers/node', 'fastify', 'node:buffer', 'node:stream'],
  'servers/hono': [...FOR_SERVERS, 'hono'],
  // It is a check on the other readers, so it may share none of their code.
  lite: [...inCore('model', 'wire/date-layout.ts', 'wire/decimal-layout.ts'), `${RICH}/uuid-and-tag.ts`],
  polyfill: [...inCore('model', 'streams'), 'web-streams-polyfill'],
  cli: ['core', 'profiles', 'json', 'compression', 'bgzf', 'bson', 'cbor2', 'node:'],
  'cli/formats': ['core', RICH, 'json', 'cli/report.ts', 'bson', 'cbor2'],
};
const GROUPS = ['core', 'profiles', 'transports', 'servers'];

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

test('every folder, at the top or in a group, has its layer', () => {
  const folders = files.map((file) => posix.dirname(file).split('/'));
  const layers = folders.map((steps) => steps.slice(0, GROUPS.includes(steps[0]) ? 2 : 1).join('/'));
  expect(layers.filter((layer) => layer !== '.' && !(layer in LAYERS))).toEqual([]);
});

test("an import changes the parser only through the parser's own functions", () => {
  const assignment =
    /\b(tokenizer|nesting|input|frame|ledger|symbols)(\.\w+)+ *(\+\+|--|(\W|\|\||&&|\?\?)?=[^=>])/g;
  const assignmentsIn = (folder) =>
    files
      .filter((file) => file.startsWith(folder))
      .flatMap(
        (file) =>
          readFileSync(`${ROOT}/src/${file}`, 'utf8')
            .replace(/[!=<>]=+/g, '')
            .match(assignment) ?? [],
      );
  expect(assignmentsIn('core/decode/machine/position')).not.toEqual([]);
  expect(assignmentsIn('transports/ingest/')).toEqual([]);
});

test('no two files have the same name, apart from the entries', () => {
  const names = files.map((file) => posix.basename(file)).filter((name) => name !== 'index.ts');
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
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

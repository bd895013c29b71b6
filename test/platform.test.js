import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT, runModule } from './support/processes.js';

const ROUND_TRIP = `
  const rows = Array(300).fill({ text: 'plain ASCII text, long enough to be sliced from a window', more: 'é語🌍'.repeat(40) });
  console.log(JSON.stringify(bed.decode(bed.encode(rows))) === JSON.stringify(rows));`;
const without = (...names) => `for (const name of ${JSON.stringify(names)}) delete globalThis[name];`;
const STREAMS = ['ReadableStream', 'WritableStream', 'TransformStream'];

test.each([
  ['no Buffer', without('Buffer'), []],
  ['no isWellFormed', 'delete String.prototype.isWellFormed;', []],
  ['no code generation', '', ['--disallow-code-generation-from-strings']],
  ['frozen prototypes', 'Object.freeze(Object.prototype);', []],
  ['no streams', without(...STREAMS), []],
])('with %s, whole values work', async (_, setup, flags) => {
  expect(await runModule(`${setup} const bed = await import('bed-codec'); ${ROUND_TRIP}`, flags)).toBe(
    'true',
  );
});

test('with no Buffer, text of each length around the limit for writing by hand gives the same bytes', async () => {
  const program = `const { encode } = await import('bed-codec');
    const texts = [...'aé語🌍'].flatMap((character) => Array.from({ length: 100 }, (_, count) => character.repeat(count)));
    console.log(encode(texts).join());`;
  expect(await runModule(without('Buffer') + program)).toBe(await runModule(program));
});

test('code is generated in the node build alone, and not under codegen: false', async () => {
  const attempts = (module, options) =>
    runModule(`let attempts = 0;
      globalThis.Function = new Proxy(Function, { construct: (target, args) => (attempts++, new target(...args)) });
      const bed = await import('${module}');
      bed.decode(bed.encode(Array(300).fill({ a: 1 })), ${options});
      console.log(attempts);`).then(Number);
  expect(await attempts('bed-codec', '{}')).toBeGreaterThan(0);
  expect(await attempts('bed-codec', '{ codegen: false }')).toBe(0);
  expect(await attempts('./dist/portable/index.js', '{}')).toBe(0);
});

test('with no streams, every entry imports, and a stream names what is missing', async () => {
  const output = await runModule(`${without(...STREAMS)}
    for (const entry of ['rich', 'json', 'http', 'websocket']) await import('bed-codec/' + entry);
    const bed = await import('bed-codec');
    try { new bed.BedDecoderStream(); } catch (error) { console.log(error.message); }
    await import('bed-codec/polyfill');
    console.log(await bed.decodeStream(bed.encodeStream(7)));`);
  expect(output).toMatch(/no ReadableStream; import 'bed-codec\/polyfill'\n7$/);
});

test('the polyfill adds async iteration alone where only that is missing', async () => {
  const output = await runModule(`const native = ReadableStream;
    delete native.prototype.values;
    delete native.prototype[Symbol.asyncIterator];
    const bed = await import('bed-codec');
    console.log(await bed.decodeStream(new Blob([bed.encode(1)]).stream()));
    await import('bed-codec/polyfill');
    for await (const chunk of new Blob(['a']).stream()) console.log(chunk[0], ReadableStream === native);`);
  expect(output).toBe('1\n97 true');
});

test('the polyfill leaves whole streams as they are', async () => {
  const output = await runModule(`const before = [ReadableStream, ReadableStream.prototype.values];
    await import('bed-codec/polyfill');
    console.log(before[0] === ReadableStream && before[1] === ReadableStream.prototype.values);`);
  expect(output).toBe('true');
});

test('each folder imports only from the layers below it', () => {
  const core = ['model', 'wire', 'decode', 'encode', 'streams'];
  const allowed = {
    model: [],
    wire: ['model'],
    decode: ['model', 'wire'],
    encode: ['model', 'wire'],
    streams: core,
    rich: core,
    websocket: core,
    json: [...core, 'rich', '@streamparser/json'],
    http: [...core, 'json'],
    polyfill: ['streams', 'web-streams-polyfill'],
  };
  for (const [folder, below] of Object.entries(allowed)) {
    for (const file of readdirSync(`${ROOT}/src/${folder}`)) {
      for (const [, specifier] of readFileSync(`${ROOT}/src/${folder}/${file}`, 'utf8').matchAll(
        / from '([^.'][^']*|\.\.\/\w+)[^']*';/g,
      )) {
        expect(below, `${folder}/${file}`).toContain(specifier.replace('../', ''));
      }
    }
  }
});

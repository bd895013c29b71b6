import { expect, test } from 'vitest';
import { runModule } from '../support/processes.js';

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

const NO_FATAL = `globalThis.TextDecoder = class extends TextDecoder {
  constructor(label, options) { if (options?.fatal) throw new TypeError('no ICU'); super(label, options); }
};`;
const IGNORES_OPTIONS = 'globalThis.TextDecoder = class extends TextDecoder { constructor() { super(); } };';

test.each([
  ['no Encoding API', without('TextDecoder', 'TextEncoder')],
  ['no Encoding API or Buffer', without('TextDecoder', 'TextEncoder', 'Buffer')],
  ['no encodeInto or Buffer', `${without('Buffer')} delete TextEncoder.prototype.encodeInto;`],
  ['a TextDecoder that refuses fatal', NO_FATAL],
  ['a TextDecoder that ignores its options', IGNORES_OPTIONS],
])('with %s, text is written, read and checked as ever', async (_, setup) => {
  const program = `const { decode, defineProfile, encode } = await import('bed-codec');
    const { chunked, rich } = await import('bed-codec/rich');
    for (const entry of ['json', 'http', 'websocket']) await import('bed-codec/' + entry);
    const profile = defineProfile({ mediaType: 'application/x-own', extends: rich, symbols: ['é'] });
    const text = '\\ufeffaé語🌍%41'.repeat(900);
    const bytes = encode([text, 'a'.repeat(200), 'é', chunked([Uint8Array.of(0xc3), Uint8Array.of(0xa9)], 'string')], { profile });
    const bad = Uint8Array.of(6, 200, ...Array(198).fill(97), 0xe3, 0x81);
    console.log(bytes.join(), JSON.stringify(decode(bytes, { profile })), decode(bad, { validateUtf8: false }));
    for (const action of [() => decode(bad), () => encode(text + '\\ud800')]) try { action(); } catch (error) { console.log(error.code); }`;
  const output = await runModule(setup + program);
  expect(output).toMatch(/a\ufffd\ninvalid-utf8\ninvalid-utf8$/);
  expect(output === (await runModule(program))).toBe(true);
});

test('with no Symbol.asyncIterator, undefined is an ordinary key', async () => {
  const output = await runModule(`
    globalThis.Symbol = Object.assign(Symbol.bind(), { for: Symbol.for, iterator: Symbol.iterator, toStringTag: Symbol.toStringTag });
    const { decode, encode } = await import('bed-codec');
    class Row { undefined() {} id = 1 }
    console.log(JSON.stringify(decode(encode([{ undefined: 1 }, new Row()]))));`);
  expect(output).toBe('[{"undefined":1},{"id":1}]');
});

test('with the built-in prototypes frozen, values and errors are as ever', async () => {
  const output = await runModule(`
    for (const type of [Object, Error, TypeError, Array, Function, Map, Set, Date, Promise]) Object.freeze(type.prototype);
    const bed = await import('bed-codec');
    const { jsonToBed } = await import('bed-codec/json');
    const { rich } = await import('bed-codec/rich');
    const json = JSON.stringify(Array(200).fill({ toString: 1, constructor: 2, name: 3 }));
    for (const profile of [undefined, rich]) console.log(JSON.stringify(bed.decode(jsonToBed(json, { profile }), { profile })) === json);
    for (const action of [() => bed.decode(Uint8Array.of(0x5f)), () => bed.encode([() => {}]), () => jsonToBed('[x')])
      try { action(); } catch (error) { console.log(error instanceof bed.BedError, error.name); }`);
  expect(output.split('\n')).toEqual(['true', 'true', ...Array(3).fill('true BedError')]);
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

test('where only TransformStream is missing, the polyfill adds one that works with the native streams', async () => {
  const output = await runModule(`const native = [ReadableStream, WritableStream];
    await new Response('load fetch first').text();
    ${without('TransformStream')}
    await import('bed-codec/polyfill');
    const bed = await import('bed-codec');
    const doubling = new TransformStream({ transform: (value, controller) => controller.enqueue(value * 2) });
    const body = new Response(bed.encodeStream(21)).body
      .pipeThrough(new bed.BedValueDecoderStream()).pipeThrough(doubling).pipeThrough(new bed.BedValueEncoderStream());
    console.log(native[0] === ReadableStream, native[1] === WritableStream, bed.decode(await new Response(body).arrayBuffer()));
    const failing = new TransformStream({ transform() { throw new Error('bad'); } });
    await new Blob(['a']).stream().pipeThrough(failing).getReader().read().catch((error) => console.log(error.message));
    const source = new ReadableStream({ cancel: console.log });
    await source.pipeThrough(new TransformStream()).cancel('enough');`);
  expect(output).toBe('true true 42\nbad\nenough');
});

test('where only WritableStream is missing, native streams can be piped to the one that is added', async () => {
  const output = await runModule(`const native = ReadableStream;
    await new Response('load fetch first').text();
    ${without('WritableStream', 'TransformStream')}
    delete native.prototype.pipeTo;
    delete native.prototype.pipeThrough;
    await import('bed-codec/polyfill');
    const bed = await import('bed-codec');
    const values = new Response(bed.encodeStream(7)).body.pipeThrough(new bed.BedValueDecoderStream());
    await values.pipeThrough(new TransformStream()).pipeTo(new WritableStream({ write: (value) => console.log(native === ReadableStream, value) }));`);
  expect(output).toBe('true 7');
});

test("the polyfill's pipeThrough refuses what the runtime's does", async () => {
  const program = `for (const spoil of [
      (source) => void source.getReader(),
      (_, pair) => void pair.writable.getWriter(),
      (_, pair) => void delete pair.readable,
      () => ({ signal: 'no' }),
    ]) {
      const [source, { readable, writable }] = [new ReadableStream(), new TransformStream()];
      const pair = { readable, writable };
      try { source.pipeThrough(pair, spoil(source, pair)); } catch (error) { console.log(error.name); }
    }`;
  const polyfilled = `${without('WritableStream', 'TransformStream')} await import('bed-codec/polyfill');`;
  const expected = Array(4).fill('TypeError').join('\n');
  expect([await runModule(program), await runModule(polyfilled + program)]).toEqual([expected, expected]);
});

test('the polyfill leaves whole streams as they are', async () => {
  const output = await runModule(`const before = [ReadableStream, ReadableStream.prototype.values];
    await import('bed-codec/polyfill');
    console.log(before[0] === ReadableStream && before[1] === ReadableStream.prototype.values);`);
  expect(output).toBe('true');
});

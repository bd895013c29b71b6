import { runInNewContext } from 'node:vm';
// Errors, and what a runtime does with a type that it lacks. `runtimes/newest-node.check.js` has the other types.
import { BedError, BedValueDecoderStream, decode, defineProfile, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { BedTag, jsTags, rich } from 'bed-codec/rich';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bytewise, errorOf, fromHex, through, toHex } from '../../support/helpers.js';

const profileOn = (base) =>
  defineProfile({ mediaType: 'application/vnd.js+bed', extends: base, tags: jsTags });
const profile = profileOn(rich);
const copyOf = (value, options) => decode(encode(value, { profile }), { profile, ...options });
const forged = (parts) =>
  decode(
    encode(
      new BedTag('js.Error', { class: 'Error', name: 'Error', message: '', properties: new Map(), ...parts }),
      { profile: rich },
    ),
    { profile },
  );

describe('an error', () => {
  test.each([Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError])(
    'keeps its class %o',
    (Type) => {
      const copy = copyOf(new Type('no'));
      expect([copy.constructor, copy.name, copy.message, Reflect.ownKeys(copy).sort()]).toEqual([
        Type,
        Type.name,
        'no',
        ['message', 'stack'],
      ]);
    },
  );

  test('keeps its name, cause and own properties, on every route', async () => {
    class HttpError extends RangeError {
      name = 'HttpError';
      status = 404;
    }
    const error = new AggregateError([new HttpError('gone', { cause: { at: new Date(0) } })], 'all', {
      cause: null,
    });
    const inColumns = { profile: profileOn(columns) };
    const copies = [
      copyOf(error),
      ...(await through(bytewise(encode(error, { profile })), new BedValueDecoderStream({ profile }))),
      decode(encode(Array(300).fill({ error }), inColumns), inColumns)[299].error,
    ];
    for (const copy of copies) {
      const [inner] = copy.errors;
      expect([copy.constructor, copy.message, copy.cause, Object.keys(copy)]).toEqual([
        AggregateError,
        'all',
        null,
        [],
      ]);
      expect([inner.constructor, inner.message, inner.cause]).toEqual([
        RangeError,
        'gone',
        { at: new Date(0) },
      ]);
      expect({ ...inner }).toEqual({ name: 'HttpError', status: 404 });
    }
    expect(copyOf(new DOMException('stop', 'AbortError'))).toMatchObject({
      name: 'AbortError',
      message: 'stop',
    });
  });

  test('from another realm keeps its class and its parts, in a block of rows too', () => {
    const error = runInNewContext(
      `class Mine extends RangeError {}
      Object.assign(new AggregateError([new Mine('inner')], 'outer', { cause: 1 }), { code: 'E' })`,
    );
    const inColumns = { profile: profileOn(columns) };
    for (const copy of [
      copyOf(error),
      decode(encode(Array(300).fill({ error }), inColumns), inColumns)[299].error,
    ])
      expect([copy.constructor, copy.message, copy.cause, copy.code, copy.errors[0].constructor]).toEqual([
        AggregateError,
        'outer',
        1,
        'E',
        RangeError,
      ]);
    expect(copyOf({ [Symbol.toStringTag]: 'Error', id: 1 })).toEqual({ id: 1 });
  });

  test('leaves out methods that are named as its parts are, and keeps getters', () => {
    class Chained extends Error {
      cause() {}
      errors() {}
    }
    class Lazy extends Error {
      get cause() {
        return 7;
      }
      get error() {
        return this;
      }
    }
    expect(Object.getOwnPropertyNames(copyOf(new Chained('no'))).sort()).toEqual(['message', 'stack']);
    expect(copyOf(new Lazy('no')).cause).toBe(7);
  });

  test('keeps both errors of a SuppressedError, even where the runtime lacks that class', () => {
    const parts = { class: 'SuppressedError', name: 'SuppressedError', error: 1, suppressed: 2 };
    expect(copyOf(forged(parts))).toMatchObject({ name: 'SuppressedError', error: 1, suppressed: 2 });
  });

  test('sends no stack, and nothing that its owner has hidden', () => {
    const error = new Error('outer', { cause: new Error('inner') });
    Object.defineProperty(error, 'stack', { value: 'at secret', enumerable: true });
    Object.defineProperty(error, 'token', { value: 'secret' });
    expect(Buffer.from(encode(error, { profile })).toString()).not.toMatch(/secret|stack|js-tags/);
    expect(copyOf(error).stack).toBe('Error: outer');
  });

  test('that holds itself or a function is refused', () => {
    const error = new Error();
    error.cause = error;
    expect(errorOf(() => encode(error, { profile })).reason).toMatch(/contains itself/);
    expect(errorOf(() => encode(Object.assign(new Error(), { toJSON: () => 1 }), { profile })).code).toBe(
      'unsupported-value',
    );
  });

  test.each(['Function', 'Object', 'constructor', '__proto__', 'BedError', 'Proxy', 7])(
    'cannot be given the class %s',
    (name) => {
      expect(Object.getPrototypeOf(forged({ class: name, name: 'Function' }))).toBe(Error.prototype);
    },
  );

  test('cannot be given a prototype', () => {
    const error = forged({ properties: new Map([['__proto__', { isAdmin: true }]]) });
    expect([Object.getPrototypeOf(error), error.isAdmin, Object.keys(error)]).toEqual([
      Error.prototype,
      undefined,
      ['__proto__'],
    ]);
  });

  test.each([{ name: 1 }, { message: {} }, { properties: [] }, { properties: new Map([[1, 1]]) }])(
    'with %o is malformed',
    (parts) => {
      expect(errorOf(() => forged(parts)).code).toBe('malformed');
    },
  );

  test('keeps its bytes', () => {
    const hex =
      'e3180000286a732e4572726f72e5e318000720e425636c617373246e616d65276d6573736167652a70726f7065727469657329547970654572726f7248226e6fe2180002c124636f646587';
    const error = Object.assign(new TypeError('no'), { code: 7 });
    expect(toHex(encode(error, { profile }))).toBe(hex);
    expect(decode(fromHex(hex), { profile })).toEqual(error);
  });

  test('needs the codecs', () => expect(() => encode(new Error(), { profile: rich })).toThrow(BedError));
});

test('a type that the runtime lacks is read as its tag, and is passed on unchanged', () => {
  onTestFinished(() => vi.unstubAllGlobals());
  for (const name of ['Temporal', 'Float16Array']) vi.stubGlobal(name, undefined);
  const tags = [
    new BedTag('js.Temporal.PlainDate', '2024-02-29'),
    new BedTag('js.Float16Array', Uint16Array.of(0x3c00)),
  ];
  expect(copyOf(tags)).toStrictEqual(tags);
});

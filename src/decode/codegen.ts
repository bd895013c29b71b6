// Generated readers for recurring shapes: making an object whole is several times cheaper than adding
// properties one by one. Keys reach the generated code only as quoted string literals.

import { defineOwn } from '../model/define-own.js';
import type { DirectReader } from './direct.js';
import { KEY_OVERHEAD } from './frame.js';
import type { Name } from './names.js';
import { firstShape, type Shape } from './shapes.js';

declare global {
  /** Set by the build: true in the `node` build alone, and nothing here is bundled where it is false. */
  const CAN_GENERATE_CODE: boolean;
}

/** Reads a map whose first key has been read. */
export type PairReader = (reader: DirectReader, depth: number) => object;

/** Generating a reader costs about as much as reading a few hundred maps without one. */
export const USES_BEFORE_GENERATING = 64;

/** Bounds the code for one tree of shapes, by the size of the keys in it. */
const MOST_KEY_BYTES = 2 ** 19;

let isAllowed = true;
let spent = { generation: 0, keyBytes: 0 };

/** Returns undefined where the runtime forbids generated code. */
export function evaluate<Result>(
  parameters: Record<string, unknown>,
  expression: string,
): Result | undefined {
  if (!isAllowed) return undefined;
  try {
    return new Function(...Object.keys(parameters), `return ${expression}`)(...Object.values(parameters));
  } catch {
    isAllowed = false;
    return undefined;
  }
}

/**
 * Returns a constructor of plain objects with these keys, which takes their values in order. An object
 * literal would do, but V8 comes to allocate a literal's objects in old space once a large result has
 * kept them alive, which is several times slower from then on.
 */
export function generateConstructor(shape: Shape): unknown {
  const keys = shape.keys();
  if (shape.generation > spent.generation) spent = { generation: shape.generation, keyBytes: 0 };
  spent.keyBytes += shape.keyBytes + keys.length * KEY_OVERHEAD;
  if (spent.keyBytes > MOST_KEY_BYTES) return undefined;
  const values = keys.map((_, index) => `value${index}`);
  const assignments = keys.map((key, index) => {
    const name = JSON.stringify(key);
    return key in Object.prototype
      ? `defineOwn(this, ${name}, value${index});`
      : `this[${name}] = value${index};`;
  });
  const construct = evaluate<() => void>({ defineOwn }, `function (${values}) { ${assignments.join('\n')} }`);
  if (construct) construct.prototype = Object.prototype;
  return construct;
}

/** Counts a map of this shape, and from some count on expects it of all maps with its first key and size. */
export function noteShape(shape: Shape, first: Name, size: number): void {
  if (++shape.uses !== USES_BEFORE_GENERATING) return;
  const start = firstShape(first);
  if (!start || start.readers?.[size]) return;
  start.readers ??= [];
  start.readers[size] = generateReader(shape);
}

function generateReader(shape: Shape): PairReader | undefined {
  const Row = generateConstructor(shape);
  if (!Row) return undefined;
  const keys = shape.keys();
  const values = keys.map((_, index) => `value${index}`);
  const steps = keys.map((key, index) => {
    const check = `done = ${index}; if ((name = reader.key()).text !== ${JSON.stringify(key)}) break expected;`;
    return `${index ? check : ''} ${values[index]} = reader.value(depth);`;
  });

  /** The map turned out to have other keys: hand what was read to the general loop. */
  function resume(reader: DirectReader, depth: number, name: Name, done: number, read: unknown[]): object {
    const object: Record<string, unknown> = {};
    let reached = shape;
    for (let index = keys.length; index > done; index--) reached = reached.parent as Shape;
    for (let index = 0; index < done; index++) {
      if (keys[index] in object) defineOwn(object, keys[index], read[index]);
      else object[keys[index]] = read[index];
    }
    reader.pairs(object, name, reached.with(name), keys.length - done, depth);
    return object;
  }

  return evaluate(
    { resume, Row },
    `function readShape(reader, depth) {
      let name, done, ${values};
      expected: {
        ${steps.join('\n')}
        return new Row(${values});
      }
      return resume(reader, depth, name, done, [${values}]);
    }`,
  );
}

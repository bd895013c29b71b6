// Generated readers for recurring shapes: making an object whole is several times cheaper than adding
// properties one by one. Keys reach the generated code only as quoted string literals.
import type { Name } from '../../caches/names.js';
import { type RowBuilder, reserveCode, type Shape, type ShapeReader } from '../../caches/shapes.js';
import { defineOwn } from '../../model/define-own.js';

declare global {
  /** Set by the build: true in the `node` build alone, and nothing here is bundled where it is false. */
  const CAN_GENERATE_CODE: boolean;
}

/** What generated code needs of an `ObjectReader`, beside its `key` and `value`. */
interface PairReader {
  pairs(
    object: Record<string, unknown>,
    first: Name,
    shape: Shape | undefined,
    count: number,
    depth: number,
  ): void;
}

/** Generating a reader costs about as much as reading a few hundred maps without one. */
const USES_BEFORE_GENERATING = 64;
/**
 * A generated reader that has met this many maps of other shapes is dropped, so that the commonest shape can replace
 * it.
 */
const MISSES_BEFORE_YIELDING = 4096;
/** What a key adds to generated code, beside its own length. */
const CODE_PER_KEY = 32;

let isForbidden = false;

/** Returns undefined where the runtime forbids generated code. */
function evaluate<Result>(parameters: Record<string, unknown>, expression: string): Result | undefined {
  if (isForbidden) return undefined;
  try {
    return new Function(...Object.keys(parameters), `return ${expression}`)(...Object.values(parameters));
  } catch (error) {
    // A stack overflow does not mean that generated code is forbidden, so it is tried again later.
    isForbidden = !(error instanceof RangeError);
    return undefined;
  }
}

/** Counts a map or record that was read without generated code. Returns whether it is time to have some. */
function isDue(shape: Shape): boolean {
  return ++shape.uses % USES_BEFORE_GENERATING === 0 && !isForbidden;
}

/**
 * Returns a constructor of plain objects with these keys, which takes their values in order. An object
 * literal would do, but V8 comes to allocate a literal's objects in old space once a large result has
 * kept them alive, which is several times slower from then on.
 */
function generateConstructor(shape: Shape): unknown {
  const keys = shape.keys();
  if (!reserveCode(shape, keys.join('').length + keys.length * CODE_PER_KEY)) return undefined;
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

/** Counts a map of this shape. In time, the shape is expected of all maps with its first key and size. */
export function noteShape(shape: Shape, first: Shape, size: number): void {
  if (!isDue(shape) || first.expected?.[size]) return;
  shape.mapReader ??= generateMapReader(shape, first);
  if (!shape.mapReader) return;
  first.expected ??= [];
  first.expected[size] = shape.mapReader;
}

/** Counts a record of this shape, and returns its reader once it has one. A record has values and no keys. */
export function recordReaderFor(shape: Shape): ShapeReader | undefined {
  if (!shape.recordReader && isDue(shape)) {
    const Row = generateConstructor(shape);
    const values = shape.keys().map(() => 'reader.value(depth)');
    if (Row) shape.recordReader = evaluate({ Row }, `(reader, depth) => new Row(${values})`);
  }
  return shape.recordReader;
}

/** Counts `uses` rows of this shape that come from columns, and returns their builder once it has one. */
export function rowBuilderFor(shape: Shape, uses: number): RowBuilder | undefined {
  shape.uses += uses;
  if (shape.rowBuilder || shape.uses < USES_BEFORE_GENERATING || isForbidden) return shape.rowBuilder;
  const Row = generateConstructor(shape);
  if (!Row) return undefined;
  const keys = shape.keys();
  const columns = keys.map(
    (_, key) => `const { values: values${key}, index: first${key} } = cursors[${key}];`,
  );
  const values = keys.map((_, key) => `values${key}[first${key} + row]`);
  const advances = keys.map((_, key) => `cursors[${key}].index += end - start;`);
  shape.rowBuilder = evaluate(
    { Row },
    `function buildRows(rows, start, end, cursors) {
      ${columns.join('\n')}
      ${advances.join('\n')}
      for (let row = 0; row < end - start; row++) rows[start + row] = new Row(${values});
    }`,
  );
  return shape.rowBuilder;
}

function generateMapReader(shape: Shape, first: Shape): ShapeReader | undefined {
  const Row = generateConstructor(shape);
  if (!Row) return undefined;
  const keys = shape.keys();
  const values = keys.map((_, index) => `value${index}`);
  const steps = keys.map((key, index) => {
    const check = `done = ${index}; if ((name = reader.key()).text !== ${JSON.stringify(key)}) break expected;`;
    return `${index ? check : ''} ${values[index]} = reader.value(depth);`;
  });
  const prefixes = [shape];
  while (prefixes.length < keys.length) prefixes.unshift(prefixes[0].parent as Shape);
  let misses = 0;

  /** The map turned out to have other keys: hand what was read to the general loop. */
  function resume(reader: PairReader, depth: number, name: Name, done: number, read: unknown[]): object {
    if (++misses % MISSES_BEFORE_YIELDING === 0 && first.expected) first.expected[keys.length] = undefined;
    const object: Record<string, unknown> = {};
    for (let index = 0; index < done; index++) {
      const { key, isInherited } = prefixes[index];
      if (isInherited) defineOwn(object, key, read[index]);
      else object[key] = read[index];
    }
    reader.pairs(object, name, prefixes[done - 1].with(name), keys.length - done, depth);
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

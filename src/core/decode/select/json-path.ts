import { memoize } from '../../caches/memoize.js';
import { fail, quote } from '../../model/errors.js';

/** A name, an integer, or `null` for any. An integer is a `bigint` just when it is not safe. */
export type Step = string | number | bigint | null;

/** A key in the form that a step has, so that the two are `===` if they are equal. No integer is rounded. */
export function stepOf(key: unknown): unknown {
  if (typeof key === 'bigint') return Number.isSafeInteger(Number(key)) ? Number(key) : key;
  return Number.isInteger(key) && !Number.isSafeInteger(key) ? BigInt(key as number) : key;
}

export interface Path {
  text: string;
  steps: Step[];
}

const STEP =
  /\s*(?:\.(?:\*|([A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*))|\[\s*(?:\*|(0|[1-9]\d*)|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")\s*\])/y;

/** Parses the JSONPath subset `$`, `.name`, `['name']`, `[3]`, `.*` and `[*]`. As in RFC 9535, spaces may come before a step. */
export function parsePaths(select: string | readonly string[] = '$'): Path[] {
  const paths = typeof select === 'string' ? [select] : select;
  if (!Array.isArray(paths) || !paths.length || paths.some((path) => typeof path !== 'string')) {
    fail('invalid-option', "select must be a path such as '$.rows[*]', or an array of them");
  }
  return paths.map(pathFor);
}

const pathFor = /* @__PURE__ */ memoize((text): Path => ({ text, steps: parsePath(text) }));

function parsePath(path: string): Step[] {
  const refuse = (position: number): never =>
    fail(
      'invalid-option',
      `select: cannot read ${quote(path)} at character ${position + 1}; ` +
        "a path is $ followed by .name, ['name'], [3], .* or [*]",
    );
  if (path[0] !== '$') refuse(0);
  const steps: Step[] = [];
  for (let position = 1; position < path.length; ) {
    STEP.lastIndex = position;
    const [whole, name, index, singleQuoted, doubleQuoted] = STEP.exec(path) ?? refuse(position);
    const quoted = singleQuoted ?? doubleQuoted;
    if (quoted !== undefined) steps.push(unescapeName(quoted) ?? refuse(position));
    else steps.push(index === undefined ? (name ?? null) : (stepOf(BigInt(index)) as Step));
    position += whole.length;
  }
  return steps;
}

/** The escapes are those of JSON, and `\'`. */
function unescapeName(quoted: string): string | undefined {
  const json = quoted.replace(/\\.|"/g, (found) => (found === "\\'" ? "'" : found === '"' ? '\\"' : found));
  try {
    return JSON.parse(`"${json}"`);
  } catch {
    return undefined;
  }
}

// Checks that the paths of an import fit together.
import { parsePaths, type Step } from '../../core/decode/select/json-path.js';
import { fail, quote } from '../../core/model/errors.js';
import type { StandardSchema } from '../../core/model/schema.js';
import { schemaOf } from '../../core/streams/checking.js';
import { checkType, type ImportOptions, type NamedPath, type RowSet } from './ingest-options.js';
import type { SavedState } from './saved-state.js';

interface CheckedPath {
  /** The path in its normal form, by which a checkpoint knows it. */
  text: string;
  steps: Step[];
  isOptional: boolean;
}

/** A set of rows that `select` asks for. */
export interface RowPath extends CheckedPath {
  /** Undefined if `select` is a single path. */
  name: string | undefined;
  /** Its place among all the sets. */
  index: number;
  schema: StandardSchema | undefined;
}

/** A value that `context` or `trailers` asks for. */
export interface Named extends CheckedPath {
  role: 'context' | 'trailer';
  name: string;
  /** The set whose own context this is. Undefined if it is for all of them. */
  set: RowPath | undefined;
  /** How many first steps it shares with its set. A context value lasts as long as the container that they lead to. */
  sharedSteps: number;
}

export interface Paths {
  /** As a checkpoint holds it. */
  select: SavedState['select'];
  /** In the order of their names, so that the order in which they were given does not matter to a checkpoint. */
  sets: RowPath[];
  named: Named[];
}

const stepText = (step: Step) =>
  step === null ? '*' : typeof step === 'string' ? JSON.stringify(step) : step;

export const pathText = (steps: Step[]) => `$${steps.map((step) => `[${stepText(step)}]`).join('')}`;

const refuse = (reason: string) => fail('invalid-option', reason);

const isRecord = (given: unknown) => typeof given === 'object' && given !== null && !Array.isArray(given);

/** Whether no value can lie on both paths, or on one and within the other. */
const diverge = ({ steps: left }: CheckedPath, { steps: right }: CheckedPath) =>
  left.some(
    (step, depth) => depth < right.length && step !== null && right[depth] !== null && step !== right[depth],
  );

/** `subject` names the path in an error. */
function checkedPath(subject: string, given: NamedPath): CheckedPath {
  const { path, optional = false } = typeof given === 'string' ? { path: given } : { ...given };
  if (typeof path !== 'string' || typeof optional !== 'boolean')
    refuse(`${subject} must be a path, or { path, optional }`);
  const [{ steps }] = parsePaths(path);
  return { text: pathText(steps), steps, isOptional: optional };
}

function namedPaths(
  role: Named['role'],
  given: Record<string, NamedPath> = {},
  sets: RowPath[],
  set?: RowPath,
): Named[] {
  if (!isRecord(given)) refuse("context and trailers must be objects such as { shop: '$.shop' }");
  return Object.entries(given).map(([name, each]) => {
    const subject = `The ${role} ${quote(name)}`;
    const path = checkedPath(subject, each);
    if (!sets.every((rows) => diverge(path, rows)))
      refuse(`${subject} lies within the rows, or holds them; give a path beside them`);
    const sharedSteps = set ? path.steps.findIndex((step, depth) => step !== set.steps[depth]) : 0;
    if (path.steps.includes(null, sharedSteps))
      refuse(
        `${subject} ${set ? 'has a wildcard that select does not have in the same place' : 'cannot have a wildcard'}`,
      );
    return { ...path, role, name, set, sharedSteps };
  });
}

function singlePath({ context, optional, schema }: ImportOptions, path: string): Paths {
  checkType('optional', optional, 'boolean');
  const set = {
    ...checkedPath('select', { path, optional }),
    name: undefined,
    index: 0,
    schema: schemaOf({ schema }),
  };
  return { select: set.text, sets: [set], named: namedPaths('context', context, [set], set) };
}

function severalPaths({ select, context, optional, schema }: ImportOptions): Paths {
  if (!isRecord(select) || !Object.keys(select as object).length)
    refuse(
      "select must be one path, such as '$.rows[*]', or names for several, such as { orders: '$.orders[*]' }",
    );
  if (optional !== undefined || schema !== undefined)
    refuse(
      'Where select names several sets of rows, give schema and optional to each: { path, schema, optional }',
    );
  const members = Object.entries<string | RowSet>(select as Record<string, RowSet>)
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([name, given]) => ({ ...(typeof given === 'string' ? { path: given } : given), name }));
  const sets = members.map(({ name, ...member }, index) => ({
    ...checkedPath(`The set ${quote(name)}`, member),
    name,
    index,
    schema: schemaOf(member),
  }));
  const named = namedPaths('context', context, sets);
  for (const set of sets) {
    const other = sets.find((each) => each !== set && !diverge(each, set));
    if (other)
      refuse(
        `The sets ${quote(set.name)} and ${quote(other.name)} overlap; give paths that lie beside each other`,
      );
    const own = namedPaths('context', members[set.index].context, sets, set);
    const repeated = own.find(({ name }) => Object.hasOwn(context ?? {}, name));
    if (repeated)
      refuse(`The context ${quote(repeated.name)} is given for all sets, and again for ${quote(set.name)}`);
    named.push(...own);
  }
  return { select: sets.map(({ name, text }) => [name, text]), sets, named };
}

export function pathsOf(options: ImportOptions): Paths {
  const { select = '$', trailers } = options;
  const paths = typeof select === 'string' ? singlePath(options, select) : severalPaths(options);
  paths.named.push(...namedPaths('trailer', trailers, paths.sets));
  return paths;
}

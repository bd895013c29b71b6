// Checks that the paths of an import fit together.
import { parsePaths, type Step } from '../../core/decode/select/json-path.js';
import { fail, quote } from '../../core/model/errors.js';
import type { NamedPath, RowOptions } from './ingest-options.js';

/** A value that `context` or `trailers` asks for. */
export interface Named {
  role: 'context' | 'trailer';
  name: string;
  /** The path in its normal form, by which a checkpoint knows it. */
  text: string;
  steps: Step[];
  isOptional: boolean;
  /** How many first steps it shares with `select`. A context value lasts as long as the container that they lead to. */
  sharedSteps: number;
}

export interface Paths {
  /** In its normal form. */
  select: string;
  steps: Step[];
  named: Named[];
}

const stepText = (step: Step) =>
  step === null ? '*' : typeof step === 'string' ? JSON.stringify(step) : step;

export const pathText = (steps: Step[]) => `$${steps.map((step) => `[${stepText(step)}]`).join('')}`;

function namedPath(role: Named['role'], name: string, given: NamedPath, rowSteps: Step[]): Named {
  const refuse = (reason: string) => fail('invalid-option', `The ${role} ${quote(name)} ${reason}`);
  const { path, optional = false } = typeof given === 'string' ? { path: given } : { ...given };
  if (typeof path !== 'string' || typeof optional !== 'boolean')
    refuse('must be a path, or { path, optional }');
  const [{ steps }] = parsePaths(path);
  const mayDiverge = (step: Step, depth: number) =>
    depth < rowSteps.length && step !== null && rowSteps[depth] !== null && step !== rowSteps[depth];
  if (!steps.some(mayDiverge)) refuse('lies within the rows, or holds them; give a path beside them');
  const sharedSteps = steps.findIndex((step, depth) => step !== rowSteps[depth]);
  if (role === 'trailer' && steps.includes(null)) refuse('cannot have a wildcard');
  if (steps.includes(null, sharedSteps)) refuse('has a wildcard that select does not have in the same place');
  return { role, name, text: pathText(steps), steps, isOptional: optional, sharedSteps };
}

export function pathsOf({ select = '$', context = {}, trailers = {} }: RowOptions): Paths {
  if (typeof select !== 'string') fail('invalid-option', "select must be one path, such as '$.rows[*]'");
  const [{ steps }] = parsePaths(select);
  const allNamed = (role: Named['role'], given: Record<string, NamedPath>) => {
    if (typeof given !== 'object' || given === null || Array.isArray(given))
      fail('invalid-option', "context and trailers must be objects such as { shop: '$.shop' }");
    return Object.entries(given).map(([name, path]) => namedPath(role, name, path, steps));
  };
  const named = [...allNamed('context', context), ...allNamed('trailer', trailers)];
  return { select: pathText(steps), steps, named };
}

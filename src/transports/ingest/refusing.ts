import { quote } from '../../core/model/errors.js';
import type { BedHandler, ValueKind } from '../../core/model/tokens.js';

function describe(value: unknown, kind: ValueKind): string {
  if (typeof value === 'string') return `the string ${quote(value)}`;
  if (kind === 'null' || kind === 'boolean') return String(value);
  return kind === 'integer' || kind === 'float' ? `the number ${value}` : `a value of kind ${kind}`;
}

/** A handler that refuses the first token of any value, saying what it found, and whether that is a container. */
export function refusing(refuse: (found: string, isContainer: boolean) => never): BedHandler {
  return {
    value: (value, kind) => refuse(describe(value, kind), false),
    link: () => refuse('a link', false),
    stringStart: () => refuse('a string', false),
    binaryStart: () => refuse('a value of kind binary', false),
    extensionStart: () => refuse('a value of kind extension', false),
    vectorStart: () => refuse('a value of kind vector', false),
    mapStart: () => refuse('a map', true),
    arrayStart: () => refuse('an array', true),
    listStart: () => refuse('a list', true),
    setStart: () => refuse('a set', true),
    tagStart: () => refuse('a tag', true),
  };
}

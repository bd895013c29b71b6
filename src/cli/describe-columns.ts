// The columns of a block, as `bed inspect` lists them.

import { quote } from '../core/model/errors.js';
import { kindsIn } from '../profiles/columns/layout.js';
import { Arrays, type Column, Objects } from '../profiles/columns/read/column.js';

/** In the order of `Kind`. */
const KIND_NAMES = [
  'null',
  'false',
  'true',
  'number',
  'string',
  'map',
  'array',
  'float',
  'date',
  'link',
  'link with rel',
  'other',
];

function childrenOf(column: Column): [step: string, child: Column][] {
  return column.parts.flatMap((part): [string, Column][] => {
    if (part instanceof Arrays) return part.items ? [['[*]', part.items]] : [];
    if (!(part instanceof Objects)) return [];
    return part.fields.map(({ text, column }) => [
      /^[a-z_]\w*$/i.test(text) ? `.${text}` : `[${quote(text)}]`,
      column,
    ]);
  });
}

/** A line for each column, with its path from the table. Its size leaves out the columns within it. */
export function describeColumns(column: Column, path = '[*]'): string[] {
  const children = childrenOf(column);
  const size = children.reduce((rest, [, child]) => rest - child.size, column.size);
  const kinds = kindsIn(column.mask).map((kind) => KIND_NAMES[kind]);
  return [
    `column ${path}: ${column.count} × ${kinds.join(' or ')}, ${size} bytes`,
    ...children.flatMap(([step, child]) => describeColumns(child, path + step)),
  ];
}

// Writes tables by hand, from docs/format.md, so that tests can reach what the library's writer never makes.
import { range } from './edges.js';

export const KINDS = 'null false true scaled string map array float date link relation atom'.split(' ');
export const WIDTHS = range(53).filter((width) => [0, 1, 2, 4].includes(width % 8));

const bytesOf = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, 'hex')));

export function varint(number) {
  const bytes = [];
  for (let rest = BigInt(number); bytes.length === 0 || rest > 0n; rest >>= 7n)
    bytes.push(Number(rest & 127n) | (rest > 127n ? 128 : 0));
  return bytes;
}

export const zigzag = (integer) => (integer < 0 ? -2n * BigInt(integer) - 1n : 2n * BigInt(integer));

export function codes(numbers, width) {
  const planes = range(Math.ceil(width / 8), (plane) => {
    const bits = Math.min(8, width - plane * 8);
    const bytes = new Uint8Array(Math.ceil((numbers.length * bits) / 8));
    numbers.forEach((number, index) => {
      const part = Math.floor(number / 256 ** plane) % 2 ** bits;
      bytes[Math.floor((index * bits) / 8)] |= part << ((index * bits) % 8);
    });
    return bytes;
  });
  return bytesOf([width], ...planes);
}

export const integers = ({ lag = 0, seeds = [0], step = 0, width = 0, numbers = [] } = {}) =>
  bytesOf([lag], ...seeds.map((seed) => varint(zigzag(seed))), varint(step), codes(numbers, width));

export function strings(texts) {
  const bytes = Buffer.from(texts.map((text) => `${text}\0`).join(''));
  return bytesOf(varint(bytes.length), bytes);
}

/** One string, `count` times. */
export const sameText = (text, count) => bytesOf(strings([text]), codes(range(count, Math.sign), 1));

/** A column whose values are all of one kind. */
export const column = (kind, ...parts) => bytesOf(varint(2 ** KINDS.indexOf(kind)), ...parts);

/** Maps of one shape. */
export const mapColumn = (keys, fields = keys.map(() => column('null'))) =>
  column('map', strings(keys), [1], varint(keys.length), ...range(keys.length, varint), ...fields);

export function block(rowCount, rows) {
  const content = bytesOf(varint(rowCount), rows);
  return bytesOf(`e218000a04${content.length.toString(16).padStart(8, '0')}`, content);
}

export const listTable = (...blocks) => bytesOf('e31800090cffffffff16', ...blocks, '17');

export const blocksIn = (bytes) =>
  Buffer.from(bytes).toString('latin1').split('\xe2\x18\x00\x0a\x04').length - 1;

/** For each kind, and for the atoms and maps that cost most: `count` values in all, in as few bytes as can be. */
export const CHEAP_BLOCKS = {
  null: (count) => block(count, column('null')),
  false: (count) => block(count, column('false')),
  true: (count) => block(count, column('true')),
  scaled: (count) => block(count, column('scaled', [1], integers({ seeds: [1] }))),
  string: (count) => block(count, column('string', sameText('a', count))),
  map: (count) => block(count, mapColumn([])),
  array: (count) => block(count, column('array', integers())),
  float: (count) => block(count >> 2, column('float', Buffer.alloc((count >> 2) * 8, 1))),
  date: (count) => block(count, column('date', integers())),
  link: (count) => block(count, column('link', sameText('/', count))),
  relation: (count) => block(count, column('relation', sameText('', count), sameText('r', count))),
  atom: (count) => block(count, column('atom', '030000'.repeat(count))),
  'date atom': (count) =>
    block(count >> 1, column('atom', '091fa04200000045'.repeat((count >> 1) - 8), '80'.repeat(8))),
  'distinct strings': (count) =>
    block(count, column('string', strings(range(count, (id) => (id % 1296).toString(36))), [0])),
  'long key': (count) => block(count >> 1, mapColumn(['k'.repeat(255)])),
  'many shapes': (count) =>
    block(count, column('map', strings([]), varint(count), codes(range(count), 18), new Uint8Array(count))),
};

// Words for each token, which are those of `bed inspect`.
import { BedDate } from '/bed-codec/index.js';

const quoted = (text) => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
const amount = (count, noun) =>
  count === undefined ? 'size unknown' : `${count} ${noun}${count === 1 ? '' : 's'}`;

function valueWords(value, kind) {
  if (typeof value === 'string') return `${kind} ${quoted(value)}`;
  if (value === null || kind === 'boolean') return `${value}`;
  if (kind === 'date') return `date ${BedDate.from(value).toRFC3339()}`;
  if (ArrayBuffer.isView(value)) return `${kind}, ${amount(value.byteLength, 'byte')}`;
  if (kind === 'extension')
    return `extension ${value.type}, ${value.data ? amount(value.data.length, 'byte') : `${value.bits}-bit value ${value.value}`}`;
  if (['map', 'array', 'set', 'tag'].includes(kind)) return kind;
  return `${kind} ${Object.is(value, -0) ? '-0' : value}`;
}

/** For each type of token, a function of its fields. */
export const WORDS = {
  mapStart: (size, asMap) => `${asMap ? 'Map' : 'map'}, ${amount(size, 'pair')}`,
  arrayStart: (size) => `array, ${amount(size, 'item')}`,
  listStart: () => 'list',
  setStart: (size) => `set, ${amount(size, 'member')}`,
  tagStart: (name) => `tag ${quoted(name)}`,
  stringStart: (size) => `string, ${amount(size, 'byte')}`,
  binaryStart: (size) => `binary, ${amount(size, 'byte')}`,
  extensionStart: (type, size) => `extension ${type}, ${amount(size, 'byte')}`,
  vectorStart: (type, size) => `vector of ${type}, ${amount(size, 'byte')}`,
  key: (key, kind) => `key ${valueWords(key, kind)}`,
  value: valueWords,
  link: (href, rel) => `link ${quoted(href)}${rel === undefined ? '' : `, rel ${quoted(rel)}`}`,
  chunk: (piece) => (typeof piece === 'string' ? quoted(piece) : amount(piece.length, 'byte')),
  end: () => 'end',
};

/** The id that these bytes are, if they are one. */
export function idIn([lead, ...rest]) {
  return lead >= 0x40 && lead < 0x80 ? rest.reduce((id, byte) => id * 256 + byte, lead & 31) : undefined;
}

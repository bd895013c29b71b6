import { BedParser } from '/bed-codec/index.js';
import { idIn, WORDS } from './describe.js';
import { byId, onFile, tableRow } from './dom.js';
import { PROFILES } from './profiles.js';

const MAX_ROWS = 2000;
const MAX_FILE_BYTES = 2 ** 20;
const SHOWN_BYTES = 10;

function show(bytes, isWhole) {
  const rows = [];
  const definitions = [];
  let shown = 0;
  let depth = 0;
  const add = (end, text) => {
    const hex = Array.from(bytes.subarray(shown, Math.min(end, shown + SHOWN_BYTES)), (byte) =>
      byte.toString(16).padStart(2, '0'),
    );
    const row = tableRow(shown, hex.join(' ') + (end - shown > SHOWN_BYTES ? ' …' : ''), text);
    row.style.setProperty('--depth', Math.min(depth, 12));
    rows.push(row);
    shown = end;
  };
  const noteOn = (type) => {
    if (definitions.length) return `  (defines ${definitions.splice(0).join(', ')})`;
    const id = type === 'chunk' ? undefined : idIn(bytes.subarray(shown, parser.offset));
    return id === undefined ? '' : `  (#${id})`;
  };
  const handler = { symbolDef: (id) => definitions.push(`#${id}`) };
  for (const [type, words] of Object.entries(WORDS)) {
    handler[type] = (...fields) => {
      if (rows.length >= MAX_ROWS) throw new Error(`Showing the first ${MAX_ROWS} tokens`);
      if (type === 'end') depth--;
      if (type !== 'end' || parser.offset > shown) add(parser.offset, words(...fields) + noteOn(type));
      if (type.endsWith('Start')) depth++;
    };
  }
  const parser = new BedParser(handler, { profile: PROFILES[byId('profile').value] });
  try {
    parser.write(bytes);
    if (!isWhole) throw new Error('Showing the first MiB');
    parser.end();
  } catch (error) {
    if (error.code) add(bytes.length, `<-- ${error.reason}`);
    throw error;
  } finally {
    byId('tokens').replaceChildren(...rows);
  }
}

function showHex() {
  const digits = byId('hex').value.replace(/0x|\\x|[\s,:]/gi, '');
  if (/[^\da-f]/i.test(digits) || digits.length % 2) throw new Error('Expected pairs of hex digits');
  show(
    Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16)),
    true,
  );
}

const showFile = (file) => async () =>
  show(new Uint8Array(await file.slice(0, MAX_FILE_BYTES).arrayBuffer()), file.size <= MAX_FILE_BYTES);

let current;
async function inspect(source) {
  current = source;
  byId('inspector-error').textContent = '';
  byId('tokens').replaceChildren();
  try {
    await source();
  } catch (error) {
    byId('inspector-error').textContent = error.message;
  }
}

byId('hex').addEventListener('input', () => inspect(showHex));
byId('profile').addEventListener('change', () => inspect(current));
onFile('inspector', (file) => inspect(showFile(file)));
inspect(showHex);

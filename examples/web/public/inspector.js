import { BedParser } from '/bed-codec/index.js';
import { rich } from '/bed-codec/rich/index.js';
import { byId, tableRow } from './dom.js';

const MOST_ROWS = 2000;
const MOST_FILE_BYTES = 2 ** 20;
const SHOWN_BYTES = 9;
const TOKEN_TYPES =
  'mapStart arrayStart listStart key value link symbolDef stringStart binaryStart extensionStart tagStart setStart vectorStart chunk end messageEnd'.split(
    ' ',
  );

function fieldText(field) {
  if (ArrayBuffer.isView(field)) return `${field.byteLength} bytes`;
  if (typeof field !== 'string' && Object(field) !== field) return String(field);
  if (field instanceof RegExp) return String(field);
  const replace = (_, value) =>
    typeof value === 'bigint'
      ? String(value)
      : value instanceof Map || value instanceof Set
        ? [...value]
        : value;
  return JSON.stringify(field, replace).slice(0, 80);
}

function show(bytes, isWhole) {
  const rows = [];
  let shown = 0;
  let depth = 0;
  const add = (end, text) => {
    const hex = Array.from(bytes.subarray(shown, Math.min(end, shown + SHOWN_BYTES)), (byte) =>
      byte.toString(16).padStart(2, '0'),
    );
    rows.push(
      tableRow(
        shown,
        hex.join(' ') + (end - shown > SHOWN_BYTES ? ' …' : ''),
        '  '.repeat(Math.min(depth, 20)) + text,
      ),
    );
    shown = end;
  };
  const onToken =
    (type) =>
    (...fields) => {
      if (rows.length >= MOST_ROWS) throw new Error(`Showing the first ${MOST_ROWS} tokens`);
      if (type === 'end') depth--;
      add(parser.offset, [type, ...fields.filter((field) => field !== undefined).map(fieldText)].join(' '));
      if (type.endsWith('Start')) depth++;
    };
  const handler = Object.fromEntries(TOKEN_TYPES.map((type) => [type, onToken(type)]));
  const parser = new BedParser(handler, { profile: byId('rich').checked ? rich : undefined });
  try {
    parser.write(bytes);
    if (!isWhole) throw new Error('Showing the first MiB');
    parser.end();
  } catch (error) {
    if (error.code) add(bytes.length, `← ${error.code}`);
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
  show(new Uint8Array(await file.slice(0, MOST_FILE_BYTES).arrayBuffer()), file.size <= MOST_FILE_BYTES);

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
byId('rich').addEventListener('change', () => inspect(current));
byId('file').addEventListener(
  'change',
  ({ target }) => target.files[0] && inspect(showFile(target.files[0])),
);
byId('inspector').addEventListener('dragover', (event) => event.preventDefault());
byId('inspector').addEventListener('drop', (event) => {
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  inspect(showFile(file));
});
inspect(showHex);

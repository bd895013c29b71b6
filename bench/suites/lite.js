// The small reader, warm, against JSON.
import { deepStrictEqual } from 'node:assert';
import * as lite from 'bed-codec/lite';
import { CODECS } from '../codecs.js';
import { ALL_SETS, valuesOf } from '../data.js';
import { race } from '../race.js';

const reading = (format, decode) => (set) => {
  const values = valuesOf(set);
  const messages = values.map((value) => CODECS[format].encode(value));
  deepStrictEqual(
    messages.map((bytes) => decode(bytes)),
    values,
  );
  return {
    decode() {
      for (const bytes of messages) decode(bytes);
    },
  };
};

export const contenders = {
  JSON: reading('JSON', CODECS.JSON.decode),
  standard: reading('BED', lite.decode),
  rich: reading('BED rich', lite.decode),
  columns: reading('BED columns', lite.decode),
};

export default async function run() {
  const results = await race(import.meta.url, ALL_SETS);
  const row = (name) => ({
    work: `lite \`decode\`, ${name}`,
    against: 'JSON',
    ratios: results.map(({ decode }) => decode.JSON / decode[name]),
  });
  return { rows: [row('standard'), row('rich'), row('columns')] };
}

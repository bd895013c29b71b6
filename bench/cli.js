// npm run bench:cli [-- format… --megabytes 100]: the `bed` command on a large file of each format, and `jq -c`.
import { equal } from 'node:assert';
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, createWriteStream, mkdtempSync, openSync, rmSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import * as msgpack from '@msgpack/msgpack';
import { ObjectId, serialize } from 'bson';
import * as cbor from 'cbor2';
import { MAIN_SETS } from './data.js';
import { NODES } from './engines.js';
import { printTable } from './measure.js';

const { values: flags, positionals } = parseArgs({
  options: { megabytes: { type: 'string', default: '1000' } },
  allowPositionals: true,
});
const folder = mkdtempSync(join(tmpdir(), 'bed-'));
const path = (name) => join(folder, name);
const BIN = fileURLToPath(new URL('../dist/node/cli/main.js', import.meta.url));

async function hashOf(chunks) {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

/** Peak memory comes from Linux's /proc, so that it is measured the same way for any program. */
async function measure(label, command, input, output) {
  const start = performance.now();
  const child = spawn(command[0], [...command.slice(1), path(input)], {
    stdio: ['ignore', openSync(path(output), 'w'), 'inherit'],
  });
  let peak = 0;
  const poll = setInterval(async () => {
    const status = await readFile(`/proc/${child.pid}/status`, 'utf8').catch(() => '');
    peak = Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? peak);
  }, 20);
  const [code] = await once(child, 'exit').finally(() => clearInterval(poll));
  equal(code, 0, `${label} failed`);
  const seconds = (performance.now() - start) / 1000;
  return [
    label,
    Math.round(statSync(path(input)).size / 1e6),
    seconds.toFixed(0),
    Math.round(statSync(path('big')).size / 1e6 / seconds),
    Math.round(peak / 1024),
  ];
}

const rows = MAIN_SETS.flatMap((set) => set.rows(set.load()));
const bed = (...args) => [NODES.newest, BIN, ...args];
const repeated = (block) => Array(Math.ceil((flags.megabytes * 1e6) / Buffer.byteLength(block))).fill(block);
const hashOfFile = (name) => hashOf(createReadStream(path(name)));

async function json() {
  const lines = rows.map((row) => JSON.stringify(row));
  const blocks = repeated(lines.join(','));
  await pipeline(
    ['{"rows":[', ...blocks.flatMap((text, index) => (index ? [',', text] : [text])), ']}'],
    createWriteStream(path('big')),
  );
  const results = [
    await measure("`bed encode --select '$.rows[*]'`", bed('encode', '--select', '$.rows[*]'), 'big', 'bed'),
    await measure('`bed decode`', bed('decode'), 'bed', 'back'),
  ];
  const expected = `${lines.join('\n')}\n`;
  equal(await hashOfFile('back'), await hashOf(blocks.map(() => expected)), 'the rows changed');
  return [
    ...results,
    await measure("`jq -c '.rows[]'`", ['jq', '-c', '.rows[]'], 'big', 'bed'),
    await measure('`jq -c .`, on JSON Lines', ['jq', '-c', '.'], 'back', 'bed'),
  ];
}

/** Large arrays, within an array, within a map. It is converted whole, and row by row for comparison. */
async function nested() {
  const blocks = repeated(rows.map((row) => JSON.stringify(row)).join(','));
  const pieces = [
    '{"tables":[',
    ...blocks.flatMap((text, index) => [index ? ',' : '', '{"rows":[', text, ']}']),
    ']}\n',
  ];
  await pipeline(pieces, createWriteStream(path('big')));
  const results = [
    await measure(
      '`bed encode --select`, nested',
      bed('encode', '--select', '$.tables[*].rows[*]'),
      'big',
      'bed',
    ),
    await measure('`bed encode`, nested', bed('encode'), 'big', 'bed'),
    await measure('`bed decode`, nested', bed('decode'), 'bed', 'back'),
  ];
  equal(await hashOfFile('back'), await hashOfFile('big'), 'the shape changed');
  return results;
}

const converting = (format, write) => async () => {
  await pipeline(repeated(Buffer.concat(rows.map(write))), createWriteStream(path('big')));
  const results = [
    await measure(
      `\`bed encode --from ${format}\``,
      bed('encode', '--from', format, '--profile', 'rich'),
      'big',
      'bed',
    ),
    await measure(
      `\`bed decode --to ${format}\``,
      bed('decode', '--to', format, '--profile', 'rich'),
      'bed',
      'back',
    ),
  ];
  equal(await hashOfFile('back'), await hashOfFile('big'), `the ${format} changed`);
  return results;
};

const FORMATS = {
  json,
  nested,
  bson: converting('bson', (row) => serialize({ _id: new ObjectId(), ...row })),
  msgpack: converting('msgpack', (row) => msgpack.encode(row)),
  cbor: converting('cbor', (row) => cbor.encode(row)),
};

try {
  const results = [];
  for (const name of positionals.length ? positionals : Object.keys(FORMATS))
    results.push(...(await FORMATS[name]()));
  printTable(
    'The command line',
    ['', 'Input, MB', 'Seconds', 'MB/s of the other format', 'Peak RSS, MiB'],
    results,
  );
} finally {
  rmSync(folder, { recursive: true });
}

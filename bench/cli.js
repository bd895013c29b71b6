// npm run bench:cli [-- --megabytes 100]: the `bed` command on one large file, beside `jq -c`.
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
import { MAIN_SETS } from './data.js';
import { printTable } from './measure.js';

const { values: flags } = parseArgs({ options: { megabytes: { type: 'string', default: '1000' } } });
const folder = mkdtempSync(join(tmpdir(), 'bed-'));
const path = (name) => join(folder, name);
const BED = [process.execPath, fileURLToPath(new URL('../dist/node/cli/main.js', import.meta.url))];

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
    Math.round(jsonBytes / 1e6 / seconds),
    Math.round(peak / 1024),
  ];
}

const lines = MAIN_SETS.flatMap((set) => set.rows(set.load())).map((row) => JSON.stringify(row));
const block = lines.join(',');
const blocks = Array(Math.ceil((flags.megabytes * 1e6) / Buffer.byteLength(block))).fill(block);
let jsonBytes;
try {
  await pipeline(
    ['{"rows":[', ...blocks.flatMap((text, index) => (index ? [',', text] : [text])), ']}'],
    createWriteStream(path('big.json')),
  );
  jsonBytes = statSync(path('big.json')).size;
  const rows = [
    await measure(
      "`bed encode --select '$.rows[*]'`",
      [...BED, 'encode', '--select', '$.rows[*]'],
      'big.json',
      'rows.bed',
    ),
    await measure('`bed decode`', [...BED, 'decode'], 'rows.bed', 'rows.jsonl'),
    await measure("`jq -c '.rows[]'`", ['jq', '-c', '.rows[]'], 'big.json', 'jq.jsonl'),
    await measure('`jq -c .`, on JSON Lines', ['jq', '-c', '.'], 'rows.jsonl', 'jq.jsonl'),
  ];
  const expected = `${lines.join('\n')}\n`;
  equal(
    await hashOf(createReadStream(path('rows.jsonl'))),
    await hashOf(blocks.map(() => expected)),
    'the rows changed',
  );
  printTable('The command line', ['', 'Input, MB', 'Seconds', 'MB of JSON/s', 'Peak RSS, MiB'], rows);
} finally {
  rmSync(folder, { recursive: true });
}

// The examples in examples/import, against real PostgreSQL, nginx and Redis, and killed on their way.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { noise } from '../support/edges.js';
import { ROOT } from '../support/processes.js';
import { startExample, startNginx, startRedis, usePostgres } from './services.js';

const EXAMPLES = join(ROOT, 'examples/import');
const COPIES = 4;
const FLIGHTS = COPIES * 20_000;
const server = usePostgres();
const folder = mkdtempSync(join(tmpdir(), 'bed-'));
const file = join(folder, 'flights.bed.gz');

const urlOf = (database) => server.url.replace(/postgres$/, database);
/** PostgreSQL's own text for the values, so that nothing here shares a fault with the example's driver. */
const query = (database, sql) =>
  execFileSync('psql', ['-XAtc', sql, urlOf(database)], { encoding: 'utf8', maxBuffer: 2 ** 28 }).trim();

beforeAll(() => {
  if (!existsSync(join(EXAMPLES, 'node_modules'))) execFileSync('npm', ['ci'], { cwd: EXAMPLES });
  const run = (...args) => execFileSync(process.execPath, args, { cwd: EXAMPLES });
  query('postgres', 'CREATE DATABASE original');
  run('seed.js', urlOf('original'), COPIES);
  query(
    'original',
    "INSERT INTO airports VALUES ('odd', '', NULL, NULL, NULL, 12345678901234567890.123456789000, 'NaN')",
  );
  run('export.js', urlOf('original'), file);
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Stock nginx: it knows no media type for the file. */
const placeBy = async (kind) =>
  kind === 'path'
    ? file
    : `${await startNginx(`root ${folder}; include /etc/nginx/mime.types; default_type application/octet-stream; gzip on;`)}/flights.bed.gz`;

test.each(['path', 'url'])(
  'the import by %s restores each table exactly, however often it is killed',
  async (kind) => {
    const place = await placeBy(kind);
    const start = () => startExample('import/import.js', [place, urlOf(kind)]);
    const random = noise(2014);
    const flightsSaved = () => Number(query(kind, 'SELECT count(*) FROM flights'));
    const countsAtKills = new Set();
    query('postgres', `CREATE DATABASE ${kind}`);
    for (let kill = 0; kill < 8; kill++) {
      const run = start();
      await run.printed(/%/);
      const mark = (kill + random()) * (FLIGHTS / 12);
      while (run.child.exitCode === null && flightsSaved() < mark) await sleep(random() * 20);
      run.child.kill('SIGKILL');
      await run.exit;
      countsAtKills.add(flightsSaved());
    }
    const last = start();
    expect(await last.exit, last.output).toEqual([0, null]);
    expect(last.output).toMatch(new RegExp(`100%.*flights: ${FLIGHTS} rows of ${FLIGHTS}`, 's'));
    expect([...countsAtKills].filter((count) => count > 0 && count < FLIGHTS).length).toBeGreaterThan(2);

    for (const [table, exactValue] of [
      ['airports', /\|12345678901234567890\.123456789000\|NaN/],
      ['flights', /^[\da-f-]{36}\|.*:\d\d\.\d{6}\+/m],
      ['images', /\\x89504e47/],
    ]) {
      const [original, restored] = ['original', kind].map((database) =>
        query(database, `SELECT * FROM ${table} ORDER BY 1`),
      );
      expect([table, restored === original, exactValue.test(restored)]).toEqual([table, true, true]);
    }
  },
);

test('an import of a file that was cut fails, and says so', async () => {
  const cut = join(folder, 'cut.bed.gz');
  writeFileSync(cut, readFileSync(file).subarray(0, 300_000));
  query('postgres', 'CREATE DATABASE cut');
  const run = startExample('import/import.js', [cut, urlOf('cut')]);
  expect([await run.exit, run.output]).toEqual([[1, null], expect.stringContaining('cut short')]);
});

test.each(['path', 'url'])(
  'workers that share the file by its %s count exactly, though two are killed on one range',
  async (kind) => {
    const env = { REDIS_URL: await startRedis() };
    const share = startExample('import/count.js', [await placeBy(kind)], env);
    const startWorker = () => startExample('import/count.js', ['--worker'], env);
    // The first worker to start takes the first range, and so does the next once that range has been given back.
    for (let deaths = 0; deaths < 2; deaths++) {
      const doomed = startWorker();
      await doomed.printed(/Reading range 1\n/);
      doomed.child.kill('SIGKILL');
    }
    const others = [startWorker(), startWorker()];
    expect(await share.exit, share.output).toEqual([0, null]);
    const expected = query(
      'original',
      'SELECT json_object_agg(origin, count) FROM (SELECT origin, count(*) FROM flights GROUP BY 1) AS counts',
    );
    expect(JSON.parse(share.output)).toEqual(JSON.parse(expected));
    expect(others.map(({ output }) => output).join('')).toContain('Reading range 1\n');
  },
);

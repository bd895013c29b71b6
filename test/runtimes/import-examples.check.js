// The examples in examples/import, killed on their way.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { decode, encode } from 'bed-codec';
import { beforeAll, expect, test } from 'vitest';
import { folderWith } from '../support/command.js';
import { noise } from '../support/edges.js';
import { ROOT } from '../support/processes.js';
import { startExample, startNginx, startRedis } from './services.js';

const EXAMPLES = join(ROOT, 'examples/import');
const MOVIES = JSON.parse(readFileSync(join(ROOT, 'node_modules/vega-datasets/data/movies.json')));
const COPIES = 60;

beforeAll(() => {
  if (!existsSync(join(EXAMPLES, 'node_modules'))) execFileSync('npm', ['ci'], { cwd: EXAMPLES });
});

async function exported() {
  const folder = folderWith({});
  await startExample('import/export-movies.js', [join(folder, 'movies.bed'), COPIES]).exit;
  return folder;
}

const genres = [...new Set(MOVIES.map((movie) => movie['Major Genre']))];
const moviesOf = (genre) =>
  Array(COPIES)
    .fill(MOVIES.filter((movie) => movie['Major Genre'] === genre))
    .flat();

test('the import into SQLite has each row exactly once, however often it is killed', async () => {
  const folder = await exported();
  const start = () =>
    startExample(
      'import/to-sqlite.js',
      ['movies.bed', 'movies.db'].map((name) => join(folder, name)),
    );
  const Database = createRequire(`${EXAMPLES}/`)('better-sqlite3');
  const query = (sql) => {
    const db = new Database(join(folder, 'movies.db'));
    const rows = db.prepare(sql).raw().all();
    db.close();
    return rows;
  };
  const random = noise(2014);
  const countsAtKills = new Set();
  for (let kill = 0; kill < 12; kill++) {
    const run = start();
    await run.printed(/%/);
    await sleep(random() * 200);
    run.child.kill('SIGKILL');
    await run.exit;
    countsAtKills.add(query('SELECT count(*) FROM movies')[0][0]);
  }
  const last = start();
  expect(await last.exit).toEqual([0, null]);

  const all = genres
    .flatMap((genre) => moviesOf(genre))
    .map((movie, index) => [index + 1, movie['Major Genre'], movie.Title, movie['Worldwide Gross']]);
  const good = all.filter(([, , title]) => typeof title === 'string');
  const badIds = all.filter(([, , title]) => typeof title !== 'string').map(([id]) => [id]);
  expect(JSON.stringify(query('SELECT * FROM movies ORDER BY rowid')) === JSON.stringify(good)).toBe(true);
  expect(query('SELECT row FROM rejects ORDER BY rowid').map(([row]) => [decode(row).id])).toEqual(badIds);
  expect(last.output).toMatch(
    new RegExp(`100%.*${good.length} movies saved and ${badIds.length} set aside, of ${all.length}`, 's'),
  );
  expect([...countsAtKills].filter((count) => count > 0 && count < good.length).length).toBeGreaterThan(3);
});

test('a rejected row may hold what JSON cannot', async () => {
  const folder = folderWith({
    'odd.bed': encode({ genres: [{ name: 'a', movies: [{ id: 2n ** 64n }] }], count: 1 }),
  });
  const run = startExample('import/to-sqlite.js', [join(folder, 'odd.bed'), join(folder, 'odd.db')]);
  expect([await run.exit, run.output]).toEqual([
    [0, null],
    expect.stringContaining('0 movies saved and 1 set aside'),
  ]);
});

test.each(['path', 'URL'])(
  'workers that share a file by its %s count exactly, though two are killed on one range',
  async (kind) => {
    const folder = await exported();
    const place =
      kind === 'path'
        ? join(folder, 'movies.bed')
        : `${await startNginx(`root ${folder}; default_type application/x-bed;`)}/movies.bed`;
    const env = { REDIS_URL: await startRedis() };
    const share = startExample('import/share.js', [place], env);
    // The first worker to start takes the first range, and so does the next once that range has been given back.
    for (let deaths = 0; deaths < 2; deaths++) {
      const doomed = startExample('import/worker.js', [], env);
      await doomed.printed(/Reading range 1\n/);
      doomed.child.kill('SIGKILL');
    }
    const others = [1, 2].map(() => startExample('import/worker.js', [], env));
    expect(await share.exit, share.output).toEqual([0, null]);
    expect(JSON.parse(share.output)).toEqual(genres.map((genre) => [genre, moviesOf(genre).length]));
    expect(others.map(({ output }) => output).join('')).toContain('Reading range 1\n');
  },
);

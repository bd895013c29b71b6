// Cursors of real PostgreSQL, through both common drivers. Each has a pool of one connection, so a leak stops the next query.
import { encodeStream } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { bedResponse, readBed } from 'bed-codec/http';
import pg from 'pg';
import QueryStream from 'pg-query-stream';
import postgres from 'postgres';
import { describe, expect, onTestFinished, test } from 'vitest';
import { collect, sleep } from '../support/helpers.js';
import { served } from '../support/http.js';
import { usePostgres } from './services.js';

const database = usePostgres();

const DRIVERS = {
  postgres() {
    const sql = postgres(database.url, { max: 1 });
    onTestFinished(() => sql.end({ timeout: 0 }));
    return { cursor: async (query) => sql.unsafe(query).cursor(200), query: (query) => sql.unsafe(query) };
  },
  'pg-query-stream'() {
    const pool = new pg.Pool({ connectionString: database.url, max: 1 });
    onTestFinished(() => pool.end());
    return {
      async cursor(query) {
        const client = await pool.connect();
        return client
          .query(new QueryStream(query, [], { batchSize: 200 }))
          .on('close', () => client.release());
      },
      query: async (query) => (await pool.query(query)).rows,
    };
  },
};

const MANY = 'SELECT generate_series(1, 1000000000) AS id';
/** Each batch takes a tenth of a second, so the cursor is nearly always waiting for the next. */
const SLOW =
  'SELECT id, pg_sleep(CASE WHEN id % 200 = 0 THEN 0.1 ELSE 0 END)::text FROM generate_series(1, 100000) AS id';

describe.each(Object.entries(DRIVERS))('a cursor of %s', (_, connect) => {
  const expectFree = async ({ query }) =>
    expect(await Promise.race([query('SELECT 1 AS one'), sleep(5000)])).toMatchObject([{ one: 1 }]);

  test.each([
    ['while it waits for the database', SLOW, undefined],
    ['while it waits for the client', MANY, undefined],
    ['in the columns profile', SLOW, columns],
  ])('is closed if the client leaves %s', async (_, query, profile) => {
    const driver = connect();
    const url = await served(async () => bedResponse({ rows: await driver.cursor(query) }, { profile }));
    const reader = (await fetch(url)).body.getReader();
    await reader.read();
    await sleep(350);
    await reader.cancel();
    await expectFree(driver);
  });

  test('is closed if the value fails before its turn', async () => {
    const driver = connect();
    const bytes = encodeStream({ bad() {}, rows: await driver.cursor(MANY) });
    await expect(collect(bytes)).rejects.toMatchObject({ code: 'unsupported-value' });
    await expectFree(driver);
  });

  test('fails the response if its query fails half-way, and gives all its rows otherwise', async () => {
    const driver = connect();
    const url = await served(async ({ url }) => {
      const query = `SELECT 1000 / (${url.split('/').at(-1)} - id) AS share FROM generate_series(1, 1000) AS id`;
      return bedResponse({ rows: await driver.cursor(query) });
    });
    await expect(fetch(`${url}/700`).then(readBed)).rejects.toThrow('terminated');
    expect((await readBed(await fetch(`${url}/2000`))).rows.flat()).toHaveLength(1000);
    await expectFree(driver);
  });
});

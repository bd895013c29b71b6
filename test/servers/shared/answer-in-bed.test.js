// `answerInBed` and `withBed` together, against the same server's JSON.
import { encode } from 'bed-codec';
import { withBed } from 'bed-codec/lite';
import { describe, expect, test } from 'vitest';
import { APPS, ROUTES } from '../../support/apps.js';
import { ask } from '../../support/frameworks.js';

const COLUMNS = 'application/x-bed-columns';
const ASKING = { accept: `application/json, ${COLUMNS}`, 'accept-encoding': 'gzip' };
const PLAIN = { accept: 'application/json', 'accept-encoding': 'gzip' };
const variesBy = ({ headers }) => String(headers.vary).toLowerCase().split(/, ?/);

async function seenBy(client, url, init) {
  const response = await client(url, init);
  return {
    status: response.status,
    url: response.url,
    type: response.headers.get('content-type'),
    text: await response.text(),
  };
}

describe.each(APPS)('%s, with %s', (name, order, converts, start) => {
  test('gives each client the same text and status on every route, and BED just where it should', async () => {
    const url = await start();
    const inBed = new Set();
    const watched = withBed(async (input, init) => {
      const response = await fetch(input, init);
      if (response.headers.get('content-type')?.startsWith(COLUMNS))
        inBed.add(decodeURI(input.split('/').at(-1)));
      return response;
    });
    await Promise.all(
      Object.keys(ROUTES).map(async (route) => {
        // The first fills any cache, from which the others are answered.
        const seen = [];
        for (const client of [watched, fetch, watched])
          seen.push(await seenBy(client, `${url}/${encodeURI(route)}`));
        expect(seen, route).toEqual(Array(3).fill(seen[1]));
        expect(seen[0].status, route).toBe(ROUTES[route].status ?? 200);
        expect(seen[0].text, route).not.toContain('hunter2');
      }),
    );
    const expected = Object.keys(ROUTES).filter((route) => ROUTES[route].isBed);
    // Hono's `etag` waits for a stream to end, and it is then a finished body.
    if (name.startsWith('Hono')) inBed.delete('stream');
    if (converts) expect([...inBed].sort()).toEqual(expected.sort());
  });

  test.runIf(converts)('sends fewer bytes, compressed once, and says what it varies by', async () => {
    const url = `${await start()}/text`;
    const [bed, json] = [await ask(url, ASKING), await ask(url, PLAIN)];
    expect(bed.headers).toMatchObject({
      'content-encoding': 'gzip',
      'content-type': `${COLUMNS}; charset=utf-8`,
    });
    expect(bed.sent.length).toBeLessThan(json.sent.length * 0.6);
    expect(variesBy(bed)).toEqual(expect.arrayContaining(['accept', 'accept-encoding']));
    expect(variesBy(json)).toContain('accept');
    expect((await ask(url, { ...ASKING, range: 'bytes=0-9' })).headers['content-type']).toMatch(/json/);
  });

  test.runIf(converts)(
    'has a tag for each format and coding, and 304 only for the one that is cached',
    async () => {
      const url = `${await start()}/tagged`;
      const clients = [ASKING, { accept: ASKING.accept }, PLAIN];
      const tags = [];
      for (const headers of clients) tags.push((await ask(url, headers)).headers.etag);
      expect(new Set(tags).size).toBe(3);

      const [bed, json] = [
        await ask(url, { ...ASKING, 'if-none-match': tags[0] }),
        await ask(url, { ...PLAIN, 'if-none-match': tags[2] }),
      ];
      expect(bed.status).toBe(json.status);
      expect(bed.status).toBe(/Koa|node|Request/.test(name) ? 200 : 304);
      expect(bed.headers.etag).toBe(tags[0]);
      expect(bed.headers['content-type'] ?? '').not.toMatch(/json/);
      expect(variesBy(bed)).toEqual(expect.arrayContaining(['accept', 'accept-encoding']));
      for (const headers of clients.slice(1))
        expect((await ask(url, { ...headers, 'if-none-match': tags[0] })).status).toBe(200);
    },
  );

  test('answers HEAD as it does for JSON', async () => {
    const url = `${await start()}/tagged`;
    const head = { method: 'HEAD' };
    expect(await seenBy(withBed(fetch), url, head)).toEqual(await seenBy(fetch, url, head));
    // Koa keeps the body of such an answer from all that lies below it.
    if (!converts || name === 'Koa') return;
    const [{ headers }, whole] = [await ask(url, ASKING, head), await ask(url, ASKING)];
    for (const header of ['content-type', 'content-encoding', 'etag'])
      expect(headers[header]).toBe(whole.headers[header]);
  });

  test.runIf(!/Koa|node|Request/.test(name) && order.startsWith('compress'))(
    'does not bypass a signature',
    async () => {
      const url = `${await start()}/echo`;
      const post = (body, headers) => seenBy(withBed(fetch), url, { method: 'POST', body, headers });
      const json = { 'content-type': 'application/json' };
      expect((await post('{"admin":true}', json)).status).toBe(403);
      expect((await post('{"admin":true}', { ...json, 'x-signature': 'good' })).text).toBe('{"admin":true}');
      expect(
        (await post(encode({ admin: true }), { 'content-type': 'application/x-bed' })).text,
      ).not.toContain('admin');
    },
  );
});

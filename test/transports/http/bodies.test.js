import { BedError, BedLink, decode, decodeAll, defineProfile, encode } from 'bed-codec';
import {
  bedResponse,
  bedStreamResponse,
  errorResponse,
  findLinks,
  followLinks,
  negotiate,
  readBed,
  readBedStream,
  statusOf,
} from 'bed-codec/http';
import { BedTag, rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { collect, errorOf, fromHex, rejectionOf, sleep } from '../../support/helpers.js';
import { served, withType } from '../../support/http.js';

const custom = defineProfile({ mediaType: 'application/vnd.Shop+bed', symbols: ['id'] });

describe('responses', () => {
  test('one message, with the given status and headers', async () => {
    const response = await fetch(
      await served(() => bedResponse({ a: [1].values() }, { status: 201, headers: { etag: 'x' } })),
    );
    expect([response.status, response.headers.get('etag'), response.headers.get('content-type')]).toEqual([
      201,
      'x',
      'application/x-bed',
    ]);
    expect(await readBed(response)).toEqual({ a: [1] });
  });

  test('a stream is read while it is written, and its source closed when the client leaves', async () => {
    let isClosed = false;
    async function* ticks() {
      try {
        for (let tick = 0; ; await sleep(2)) yield new Set([tick++]);
      } finally {
        isClosed = true;
      }
    }
    const response = await fetch(await served(() => bedStreamResponse(ticks(), { profile: rich })));
    expect(response.headers.get('content-type')).toBe('application/x-bed-rich-stream');
    for await (const tick of readBedStream(response, { profiles: [custom, rich] })) if (tick.has(3)) break;
    await expect.poll(() => isClosed).toBe(true);
  });

  test('a long rich stream resets on its way', async () => {
    const rows = Array.from({ length: 9000 }, (_, id) => ({ [`key${id}`]: id }));
    const bytes = await bedStreamResponse(rows, { profile: rich }).arrayBuffer();
    expect([...decodeAll(bytes, { profile: rich, maxSymbols: 8000 })]).toEqual(rows);
  });

  test('a failing source gives its good messages, and never a clean end', async () => {
    function* failing() {
      yield* [1, 2];
      throw new Error('source');
    }
    const seen = [];
    const read = async (response) => {
      for await (const value of readBedStream(response)) seen.push(value);
    };
    await expect(read(bedStreamResponse(failing()))).rejects.toThrow('source');
    expect(seen).toEqual([1, 2]);
    await expect(fetch(await served(() => bedStreamResponse(failing()))).then(read)).rejects.toThrow();
  });

  test('a profile with no stream type cannot send a stream', () => {
    expect(errorOf(() => bedStreamResponse([], { profile: custom })).message).toContain('streamMediaType');
  });
});

describe('negotiate', () => {
  const answer = (accept, value = 1, init = undefined) =>
    negotiate(new Request('http://127.0.0.1/', { headers: accept === null ? {} : { accept } }), value, init);

  test.each([
    [null, 'application/x-bed'],
    ['*/*', 'application/x-bed'],
    ['application/json', 'application/json'],
    ['application/json, text/plain, */*', 'application/json'],
    ['APPLICATION/X-BED;Q=0.5, application/json;q=0.4', 'application/x-bed'],
    ['application/x-bed;q=0.5, application/*', 'application/json'],
    ['*/*, application/x-bed;q=0', 'application/json'],
    ['text/html;x="a,application/x-bed,b", application/json;q=0.1', 'application/json'],
  ])('Accept: %s gets %s', (accept, type) => {
    const { headers } = answer(accept);
    expect([headers.get('content-type'), headers.get('vary')]).toEqual([type, 'Accept']);
  });

  test.each(['text/html', '*/*;q=0', 'application/x-bed-stream'])(
    'Accept: %s gets 406, and the sources are closed',
    async (accept) => {
      let isClosed = false;
      const response = answer(
        accept,
        {
          rows: new ReadableStream({
            cancel: () => {
              isClosed = true;
            },
          }),
        },
        { headers: { vary: 'Origin' } },
      );
      expect([response.status, response.headers.get('vary'), isClosed]).toEqual([
        406,
        'Origin, Accept',
        true,
      ]);
      expect(await response.text()).toContain('application/json');
    },
  );

  test('chooses among profiles', async () => {
    const profiles = [custom, rich];
    expect(await readBed(answer('application/x-bed-rich', new Set([1]), { profiles }), { profiles })).toEqual(
      new Set([1]),
    );
    expect(
      new Uint8Array(await answer('application/vnd.shop+bed', { id: 1 }, { profiles }).arrayBuffer()),
    ).toEqual(fromHex('c14081'));
  });

  test('JSON holds the same value, sources and all', async () => {
    const value = {
      next: new BedLink('/2', 'next'),
      at: new Date(0),
      big: 2n ** 70n,
      data: Uint8Array.of(255),
      rows: ReadableStream.from([1]),
    };
    expect(await answer('application/json', value).text()).toBe(
      '{"next":{"href":"/2","rel":"next"},"at":"1970-01-01T00:00:00Z","big":1180591620717411303424,"data":"/w==","rows":[1]}\n',
    );
  });
});

describe('reading', () => {
  test('the content type may have any case, and parameters', async () => {
    expect(await readBed(withType(encode(1), 'Application/X-BED ; v=1', { status: 404 }))).toBe(1);
  });

  test.each([
    ['<html>', 'text/html', 502, /status 502.*text\/html/],
    ['{}', 'application/json', 200, /status 200.*application\/json/],
    ['', 'application/x-bed-rich', 200, /profile: rich/],
  ])('%j as %s is named, not parsed', async (body, type, status, message) => {
    const expected = { code: 'media-type', message: expect.stringMatching(message) };
    expect(await rejectionOf(readBed(withType(body, type, { status })))).toMatchObject(expected);
    expect(errorOf(() => readBedStream(withType(body, type, { status })))).toMatchObject(expected);
  });

  test('each reader keeps to what the media type promises', async () => {
    expect((await rejectionOf(readBed(bedStreamResponse([1])))).message).toContain('readBedStream');
    expect(await collect(readBedStream(bedResponse([1, 2]), { select: '$[*]' }))).toEqual([1, 2]);
    expect(
      (await rejectionOf(collect(readBedStream(withType(fromHex('8182'), 'application/x-bed'))))).code,
    ).toBe('trailing-bytes');
    expect((await rejectionOf(readBed(withType(null, 'application/x-bed')))).code).toBe('truncated');
  });

  test.each([
    [encode({ a: 1 }), 'application/x-bed', 200],
    [fromHex('c1'), 'application/x-bed', 400],
    [encode(new Uint8Array(200_000)), 'application/x-bed', 413],
    ['{}', 'application/json', 415],
  ])('a server answers request %# with its status', async (body, type, status) => {
    const url = await served((request) =>
      readBed(request, { maxMessageBytes: 1000 }).then(bedResponse, errorResponse),
    );
    const response = await fetch(url, { method: 'POST', body, headers: { 'content-type': type } });
    expect(response.status).toBe(status);
    if (status === 200) expect(decode(await response.arrayBuffer())).toEqual({ a: 1 });
    else expect(await response.json()).toMatchObject({ status, detail: expect.any(String) });
  });

  test("the server's own errors are not blamed on the client", () => {
    for (const error of [
      new Error('bug'),
      errorOf(() => encode([[]], { maxDepth: 1 })),
      new BedError('invalid-option', 'bad'),
    ]) {
      expect(statusOf(error)).toBeUndefined();
      expect(() => errorResponse(error)).toThrow(error);
    }
  });
});

test('findLinks looks everywhere, and compares relations as RFC 8288 does', () => {
  const links = ['NEXT', 'alternate next', undefined, 'next-archive', 'Next'].map(
    (rel, index) => new BedLink(`/${index}`, rel),
  );
  const value = {
    a: [links[0]],
    b: new Map([[links[1], new Set([links[2]])]]),
    c: new BedTag('t', { links: links.slice(3) }),
  };
  value.self = value;
  expect(findLinks(value)).toEqual(links);
  expect(findLinks(value, 'neXt')).toEqual([links[0], links[1], links[4]]);
  let deep = links[0];
  for (let level = 0; level < 50_000; level++) deep = [deep];
  expect(findLinks(deep)).toHaveLength(1);
});

describe('followLinks', () => {
  const page = (name, next) =>
    bedResponse({
      name,
      rows: [{ more: new BedLink('/wrong', 'other') }],
      next: next && new BedLink(next, 'next'),
    });
  const redirect = (location) => new Response(null, { status: 302, headers: { location } });
  const names = async (...args) => (await collect(followLinks(...args))).map(({ name }) => name);
  const site = (pages, log = []) =>
    served((request) => {
      const { pathname } = new URL(request.url);
      log.push([pathname, request.headers.get('x-key')]);
      return pages[pathname]?.() ?? withType('<h1>', 'text/html', { status: 404 });
    });

  test.each([undefined, { 'x-key': 'k' }])(
    "resolves against the response's URL, and stops at a loop (headers: %o)",
    async (headers) => {
      const url = await site({
        '/': () => redirect('/v1/a'),
        '/v1/a': () => page('a', 'b'),
        '/v1/b': () => page('b', '/again#top'),
        '/again': () => redirect('/v1/a'),
      });
      expect(await names(url, 'next', { headers })).toEqual(['a', 'b']);
    },
  );

  test('follows the outermost link', async () => {
    const url = await site({
      '/': () =>
        bedResponse({ name: 'a', rows: [new BedLink('/row', 'next')], next: new BedLink('/b', 'next') }),
      '/b': () => page('b'),
    });
    expect(await names(url, 'next')).toEqual(['a', 'b']);
  });

  test('sends headers to the first origin only, across links and redirects', async () => {
    const log = [];
    const other = await site(
      { '/linked': () => page('b', `${first}/moved`), '/landed': () => page('c') },
      log,
    );
    const first = await site(
      { '/': () => page('a', `${other}/linked`), '/moved': () => redirect(`${other}/landed`) },
      log,
    );
    expect(await names(first, 'next', { headers: { 'x-key': 'k' } })).toEqual(['a', 'b', 'c']);
    expect(log).toEqual([
      ['/', 'k'],
      ['/linked', null],
      ['/moved', 'k'],
      ['/landed', null],
    ]);
  });

  test.each(['file:///bed-test', 'data:application/x-bed,A', 'javascript:0'])(
    'does not follow %s',
    async (target) => {
      const asked = [];
      const mock = async (url) => {
        asked.push(url);
        return page('a', target);
      };
      expect((await rejectionOf(names('http://127.0.0.1/', 'next', { fetch: mock }))).message).toContain(
        'http and https',
      );
      expect(asked).toEqual(['http://127.0.0.1/']);
    },
  );

  test('a failed page names its status, and a signal stops the walk', async () => {
    const url = await site({ '/': () => page('a', '/missing') });
    expect(await rejectionOf(names(url, 'next'))).toMatchObject({
      code: 'http-status',
      message: expect.stringMatching(/404.*text\/html/),
    });
    const controller = new AbortController();
    const pages = followLinks(url, 'next', { signal: controller.signal });
    await pages.next();
    controller.abort(new Error('enough'));
    await expect(pages.next()).rejects.toThrow('enough');
  });
});

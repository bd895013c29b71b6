// Which link `followLinks` takes, and what a failed request reads as.
import { BedLink } from 'bed-codec';
import { bedResponse, bedStreamResponse, followLinks, negotiate, readBedStream } from 'bed-codec/http';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { collect, rejectionOf } from '../../support/helpers.js';
import { served } from '../../support/http.js';

const next = (href) => new BedLink(href, 'next');
const pathOf = (request) => new URL(request.url).pathname;
const idsFrom = async (url, options) =>
  (await collect(followLinks(url, 'next', options))).map(({ id }) => id);

const PAGES = {
  '/': { id: 1, links: [next('/2')], items: [] },
  '/2': { id: 2, links: [], items: [{ comments: next('/comments') }] },
  '/comments': { id: 'comments' },
};
const servePages = () => served((request) => bedResponse(PAGES[pathOf(request)]));

test('within keeps the walk out of the collection of an embedded item', async () => {
  const url = await servePages();
  expect(await idsFrom(url)).toEqual([1, 2, 'comments']);
  for (const within of ['$.links', '$.links[*]']) expect(await idsFrom(url, { within })).toEqual([1, 2]);
  expect((await rejectionOf(idsFrom(url, { within: 'links' }))).code).toBe('invalid-option');
});

test('a schema that leaves the link out does not end the walk, and a signal ends one that hangs', async () => {
  const url = await servePages();
  const schema = z.object({ id: z.number() });
  expect(await collect(followLinks(url, 'next', { schema, within: '$.links' }))).toEqual([
    { id: 1 },
    { id: 2 },
  ]);
  const hanging = { schema: schema.refine(() => new Promise(() => {})), signal: AbortSignal.timeout(200) };
  await expect(idsFrom(url, hanging)).rejects.toMatchObject({ name: 'TimeoutError' });
});

test.each([
  ['</2>; rel="next"', [1, 2]],
  ['</2>;REL=Next', [1, 2]],
  ['</0>; rel=prev; title="a, </3>; rel=next", </2>; title="\\"b"; rel="last next"', [1, 2]],
  ['</3>; rel=next; anchor="#item", </2>; rel=next; rel=prev', [1, 2]],
  ['</2>; rel=next-archive, </2>; title=next', [1]],
])('with json, the header Link: %s gives the pages %j', async (link, ids) => {
  const url = await served((request) => {
    const id = Number(pathOf(request).slice(1) || 1);
    return Response.json({ id }, { headers: id === 1 ? { link } : {} });
  });
  expect(await idsFrom(url, { json: true })).toEqual(ids);
  expect((await rejectionOf(idsFrom(url))).message).toContain('pass json: true');
});

test('a link in the body comes before the header', async () => {
  const headers = { link: '</comments>; rel=next' };
  const url = await served((request) =>
    negotiate(request, PAGES[pathOf(request)], pathOf(request) === '/' ? { headers } : {}),
  );
  expect(await idsFrom(url, { json: true, within: '$.links' })).toEqual([1, 2]);
});

test('an error for a status has that status', async () => {
  const url = await served(
    (request) =>
      new Response(
        '',
        pathOf(request) === '/' ? { status: 403 } : { status: 307, headers: { location: '/loop' } },
      ),
  );
  expect(await rejectionOf(idsFrom(url))).toMatchObject({ code: 'http-status', status: 403 });
  expect(await rejectionOf(idsFrom(`${url}/loop`, { fetch }))).toMatchObject({
    code: 'http-status',
    status: 307,
  });
});

test.each([
  ['BED', (status) => bedResponse({ error: 'busy' }, { status }), '$.rows[*]'],
  ['JSON', (status) => Response.json({ error: 'busy' }, { status }), '$.rows[*]'],
  ['no messages', (status) => bedStreamResponse([], { status }), '$'],
])('a failed request whose body is %s is no empty list', async (_, respond, select) => {
  const read = (status) => collect(readBedStream(respond(status), { select, json: true }));
  expect(await rejectionOf(read(500))).toMatchObject({ code: 'http-status', status: 500 });
  expect(await rejectionOf(read(300))).toMatchObject({ status: 300 });
  expect(await read(299)).toEqual([]);
});

test('the matches in the body of a failed request are still given', async () => {
  const response = bedResponse({ errors: ['busy'] }, { status: 500 });
  expect(await collect(readBedStream(response, { select: '$.errors[*]' }))).toEqual(['busy']);
});

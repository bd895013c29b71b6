// npm run example:web: a live response, a paged hypermedia API, a feed on a socket, and a page that uses them.
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { BedLink } from 'bed-codec';
import { negotiate } from 'bed-codec/http';
import { WebSocketServer } from 'ws';
import { dataSet } from '../data-set.js';
import { serve } from '../serve.js';
import { dashboard } from './dashboard.js';
import { Feed, replayEarthquakes } from './feed.js';

const PAGE_SIZE = 50;
const TYPES = { html: 'text/html; charset=utf-8', css: 'text/css', js: 'text/javascript' };
const POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:";

const movies = await dataSet('movies');
const lastPage = Math.ceil(movies.length / PAGE_SIZE);

/** Slow on purpose, so that the rows can be seen to stream in. */
async function* paced(rows, milliseconds) {
  for (const row of rows) {
    yield row;
    await sleep(milliseconds);
  }
}

function moviePage(request, page) {
  if (!Number.isInteger(page) || page < 1 || page > lastPage)
    return new Response('No such page', { status: 404 });
  const targets = { self: page, first: 1, prev: page - 1, next: page + 1, last: lastPage };
  const links = Object.entries(targets)
    .filter(([, target]) => target >= 1 && target <= lastPage)
    .map(([rel, target]) => new BedLink(`?page=${target}`, rel));
  const rows = movies.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE);
  return negotiate(request, { page, pages: lastPage, links, rows: paced(rows, 15) });
}

/** The pattern admits no dots but the last, so a path cannot leave its folder. */
async function file(pathname) {
  const [, isLibrary, path, type] = /^(\/bed-codec)?((?:\/[\w-]+)+\.(html|css|js))$/.exec(pathname) ?? [];
  const own = new URL(`${isLibrary ? '../../dist/portable' : './public'}${path}`, import.meta.url);
  const location = pathname === '/partysocket.js' ? new URL(import.meta.resolve('partysocket/ws')) : own;
  const body = path && (await readFile(location).catch(() => undefined));
  if (!body) return new Response('Not found', { status: 404 });
  return new Response(body, { headers: { 'content-type': TYPES[type], 'content-security-policy': POLICY } });
}

function route(request) {
  const { pathname, searchParams } = new URL(request.url);
  if (pathname === '/api/dashboard') return dashboard(request, searchParams.has('fail'));
  if (pathname === '/api/movies') return moviePage(request, Number(searchParams.get('page') ?? 1));
  if (pathname === '/api/sample') return Response.json(movies.slice(0, 1000));
  return file(pathname === '/' ? '/index.html' : pathname);
}

const { server, url } = await serve(route, { port: Number(process.env.PORT ?? 8080) });
const feed = new Feed();
replayEarthquakes(feed, 600);
new WebSocketServer({ server, path: '/feed', maxPayload: 1024 }).on('connection', (socket, request) => {
  const after = Number(/\?after=(\d+)$/.exec(request.url)?.[1] ?? 0);
  feed.join(socket, after).catch((error) => error.code === 'closed' || console.error(error));
});
console.log(`Open ${url}`);

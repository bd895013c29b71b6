// The tour's server. GitHub's example webhook payloads go out with URLs as links, and timestamps as dates.
import { createRequire } from 'node:module';
import { BedDate, BedLink } from 'bed-codec';
import { bedResponse } from 'bed-codec/http';
import { WebSocketServer } from 'ws';
import { dataSet } from '../data-set.js';
import { serve } from '../serve.js';
import { dashboard } from '../web/dashboard.js';
import { Feed, replayEarthquakes } from '../web/feed.js';
import { serveDepartures } from './contract.js';

const TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
// One with braces is a URI template, not yet a link.
const URL_TEXT = /^https?:\/\/[^\s{}]+$/;

function withTypes(_key, value) {
  if (typeof value !== 'string') return value;
  if (TIMESTAMP.test(value)) return BedDate.from(value);
  return URL_TEXT.test(value) ? new BedLink(value) : value;
}

const events = createRequire(import.meta.url)('@octokit/webhooks-examples/api.github.com/index.json');
const json = JSON.stringify({ payloads: events.flatMap((event) => event.examples) });
const { payloads } = JSON.parse(json, withTypes);

const { server, url } = await serve((request) =>
  request.url.endsWith('/dashboard')
    ? dashboard(request, true)
    : bedResponse({ payloads: payloads.values() }),
);
const flights = await dataSet('flights-20k');
const feed = new Feed();
replayEarthquakes(feed, 500);
new WebSocketServer({ server }).on('connection', (socket, request) => {
  if (request.url === '/departures') serveDepartures(socket, flights);
  else feed.join(socket, 0).catch(console.error);
});
process.send({ url, jsonBytes: Buffer.byteLength(json) });
process.on('disconnect', () => process.exit());

// Serves GitHub's example webhook payloads, with URLs as links and timestamps as dates; and a live feed.
import { createRequire } from 'node:module';
import { BedDate, BedLink } from 'bed-codec';
import { bedResponse } from 'bed-codec/http';
import { WebSocketServer } from 'ws';
import { serve } from '../serve.js';
import { Feed, replayEarthquakes } from '../web/feed.js';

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

const { server, url } = await serve(() => bedResponse({ payloads: payloads.values() }));
const feed = new Feed();
replayEarthquakes(feed, 500);
new WebSocketServer({ server }).on('connection', (socket) => feed.join(socket, 0).catch(console.error));
process.send({ url, jsonBytes: Buffer.byteLength(json) });
process.on('disconnect', () => process.exit());

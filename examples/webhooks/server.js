// Serves GitHub's example webhook payloads as a BED stream, with URLs as links and timestamps as dates.
import { createRequire } from 'node:module';
import { BedDate, BedLink } from 'bed-codec';
import { bedStreamResponse } from 'bed-codec/http';
import { serve } from '../serve.js';

const TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
// One with braces is a URI template, not yet a link.
const URL_TEXT = /^https?:\/\/[^\s{}]+$/;

function withTypes(_key, value) {
  if (typeof value !== 'string') return value;
  if (TIMESTAMP.test(value)) return BedDate.from(value);
  return URL_TEXT.test(value) ? new BedLink(value) : value;
}

const events = createRequire(import.meta.url)('@octokit/webhooks-examples/api.github.com/index.json');
const lines = events.flatMap((event) => event.examples).map((payload) => JSON.stringify(payload));
const payloads = lines.map((line) => JSON.parse(line, withTypes));

const { url, close } = await serve(() => bedStreamResponse(payloads));
process.send({ url, jsonBytes: Buffer.byteLength(`${lines.join('\n')}\n`) });
process.on('disconnect', close);

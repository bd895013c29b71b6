// Live responses behind nginx in its default set-up, and in real browsers.
import { readLive } from 'bed-codec/live';
import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import { GATED_PAGE, gatedPage, LIVE_SERVERS, readGatedPage } from '../support/live-servers.js';
import { openInFirefox } from './firefox.js';
import { startNginx } from './services.js';
import { bundle, openInChromium } from './tools.js';

const behindNginx = (url) => startNginx(`gzip on; location / { proxy_pass ${url}; }`);

test.each(Object.keys(LIVE_SERVERS).flatMap((name) => ['identity', 'gzip'].map((coding) => [name, coding])))(
  'from %s in %s, the first rows pass nginx before the last are made',
  async (name, coding) => {
    const { page, proceed } = gatedPage();
    const url = await behindNginx(await LIVE_SERVERS[name](page));
    const response = await fetch(`${url}/live`, {
      headers: { 'accept-encoding': coding },
      signal: AbortSignal.timeout(20_000),
    });
    expect(await readGatedPage(readLive, response, proceed)).toEqual(GATED_PAGE);
  },
);

test.each([
  ['Chromium', openInChromium],
  ['Firefox', openInFirefox],
])('%s reads each part as it comes, through nginx', async (_, open) => {
  const { page, proceed } = gatedPage();
  const app = express()
    .get('/', (_req, res) => res.send('<!doctype html>'))
    .get('/proceed', (_req, res) => res.end(proceed()));
  const browser = await open(await behindNginx(await LIVE_SERVERS.Express(page, app)));
  onTestFinished(() => browser.close());
  const script = await bundle("export { readLive } from 'bed-codec/live';", {
    format: 'iife',
    globalName: 'live',
  });
  const reading = `(async () => {
    ${script}
    return (${readGatedPage})(live.readLive, await fetch('/live'), () => fetch('/proceed'));
  })()`;
  expect(await browser.evaluate(reading)).toEqual(GATED_PAGE);
});

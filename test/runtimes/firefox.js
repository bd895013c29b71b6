// Drives a stock Firefox over WebDriver BiDi. Playwright can drive only a build of its own.
import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { browserPath } from './tools.js';

/** It is to reach nothing but loopback addresses. */
const PREFERENCES = {
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.trr.mode': 5,
};

async function addressOf(firefox) {
  let said = '';
  for await (const [chunk] of on(firefox.stderr, 'data', { close: ['end'] })) {
    said += chunk;
    const address = /listening on (ws:\S+)\s/.exec(said)?.[1];
    if (address) return address;
  }
  throw new Error(`Firefox did not start: ${said}`);
}

/** Opens a page, which has the same members as one from `openInChromium`. */
export async function openInFirefox(url) {
  const profile = mkdtempSync(join(tmpdir(), 'bed-firefox-'));
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  const flags = ['--headless', '--no-remote', '--profile', profile, '--remote-debugging-port', '0'];
  const env = { ...process.env, HOME: profile };
  const firefox = spawn(browserPath('FIREFOX', 'firefox-esr', 'firefox'), flags, {
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const socket = new WebSocket(`${await addressOf(firefox)}/session`);
  await once(socket, 'open');

  let lastId = 0;
  async function call(method, params = {}) {
    const id = ++lastId;
    socket.send(JSON.stringify({ id, method, params }));
    for await (const [data] of on(socket, 'message', { close: ['close'] })) {
      const answer = JSON.parse(data);
      if (answer.id !== id) continue;
      if (answer.error || answer.result.exceptionDetails)
        throw new Error(answer.message ?? answer.result.exceptionDetails.text);
      return answer.result;
    }
    throw new Error(`Firefox ended during ${method}`);
  }

  const { capabilities } = await call('session.new', { capabilities: {} });
  const { context } = await call('browsingContext.create', { type: 'tab' });
  await call('browsingContext.navigate', { context, url, wait: 'complete' });
  const evaluate = async (expression) =>
    (await call('script.evaluate', { expression, target: { context }, awaitPromise: true })).result;
  return {
    version: capabilities.browserVersion,
    evaluate: async (expression) =>
      JSON.parse((await evaluate(`Promise.resolve(${expression}).then(JSON.stringify)`)).value),
    async chooseFiles(...files) {
      const { sharedId } = await evaluate("document.querySelector('input')");
      await call('input.setFiles', { context, element: { sharedId }, files });
    },
    async close() {
      socket.terminate();
      firefox.kill();
      await once(firefox, 'exit');
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

// The order of messages over standard WebSockets.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import fc from 'fast-check';
import { onTestFinished, test } from 'vitest';
import { folderWith } from '../support/command.js';
import { served } from '../support/http.js';
import { orderChecker, socketPlan } from '../support/socket-order.js';
import { bundle, launchChromium, toolPath } from './tools.js';

const PLAY = "import { play } from './test/support/socket-plans.js';";
const checkPlans = async (play) =>
  fc.assert(fc.asyncProperty(socketPlan, await orderChecker(play)), { seed: 2014, numRuns: 150 });

test("over Node's own WebSocket, messages arrive whole and in order", async () => {
  const script = await bundle(
    `${PLAY} process.on('message', async (job) => process.send(await play(WebSocket, ...job)));`,
  );
  const child = fork(join(folderWith({ 'play.mjs': script }), 'play.mjs'), {
    execPath: toolPath('node/bin/node'),
    execArgv: [],
  });
  onTestFinished(() => child.kill());
  await checkPlans(async (...job) => {
    child.send(job);
    return (await once(child, 'message'))[0];
  });
});

test('in Chromium, messages arrive whole and in order', async () => {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(await served(() => new Response('')));
  await page.addScriptTag({ content: await bundle(`${PLAY} globalThis.play = play;`, { format: 'iife' }) });
  await checkPlans((...job) => page.evaluate(([url, plan]) => globalThis.play(WebSocket, url, plan), job));
});

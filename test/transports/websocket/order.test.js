import { test } from 'vitest';
import { WebSocket } from 'ws';
import { checkAsync } from '../../support/arbitraries.js';
import { orderChecker, socketPlan } from '../../support/socket-order.js';
import { play } from '../../support/socket-plans.js';

test('over ws, any mix of sends, writes, broadcasts and closes arrives whole and in order', async () =>
  checkAsync(1500, socketPlan, await orderChecker((url, plan) => play(WebSocket, url, plan))));

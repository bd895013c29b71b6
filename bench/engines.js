// The versions of Node that the runtime tests install, and the one that started the benchmark.
import { toolPath } from '../test/runtimes/tools.js';

export const NODES = {
  newest: toolPath('node/bin/node'),
  lts: toolPath('node-lts/bin/node'),
  installed: process.env.npm_node_execpath ?? 'node',
};

/**
 * V8 grows its young space in steps, and each step's page faults can take as long as several turns. So it has
 * its size in a long-running process from the start, and is used once before any turn.
 */
export const FIXED_YOUNG_SPACE = ['--min-semi-space-size=32', '--max-semi-space-size=32'];

export function useYoungSpace() {
  const recent = [];
  for (let count = 0; count < 20_000; count++) recent[count % 2] = new Array(1000);
}

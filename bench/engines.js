// The versions of Node that the runtime tests install, and the one that started the benchmark.
import { toolPath } from '../test/runtimes/tools.js';

export const NODES = {
  newest: toolPath('node/bin/node'),
  lts: toolPath('node-lts/bin/node'),
  installed: process.env.npm_node_execpath ?? 'node',
};

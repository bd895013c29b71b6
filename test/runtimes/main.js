import process from 'node:process';
import { runSuite } from './suite.js';

console.log(`passed ${await runSuite(process.argv[2])}`);

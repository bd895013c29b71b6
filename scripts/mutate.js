// npm run mutate [-- --share 0.1 --seed 1] [file[:line-line]…]
// Plants faults in the streaming code with Stryker, and lists those that no test notices. All of them would take
// hours, so it takes a share of the lines. Name a survivor's lines to try a new test on it.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Stryker } from '@stryker-mutator/core';

const SOURCES =
  /(streams|tokens|machine|websocket|ingest|compression)\/.*\.ts$|(tree-builder|token-writer|token-copier)\.ts$/;
const TESTS = [
  'test/{core/streams,core/limits,profiles/rich,transports/websocket,transports/ingest}/*.test.js',
  'test/core/decode/{parser,keys,key-checks,canonical,shortcuts,message-offset,large-maps}.test.js',
  'test/core/encode/{changing-content,large-content,reused-items,tokens}.test.js',
  'test/core/format/{vectors,properties}.test.js',
  'test/transports/http/{bodies,clients}.test.js',
];

const { values: flags, positionals } = parseArgs({
  options: { share: { type: 'string', default: '0.1' }, seed: { type: 'string', default: '1' } },
  allowPositionals: true,
});

/** A line is drawn by its text, so an edit elsewhere leaves the sample as it was. */
const isDrawn = (line) =>
  createHash('md5').update(`${flags.seed} ${line.trim()}`).digest().readUInt32BE() / 2 ** 32 <
  Number(flags.share);

const sample = readdirSync('src', { recursive: true })
  .filter((name) => SOURCES.test(name))
  .flatMap((name) =>
    readFileSync(`src/${name}`, 'utf8')
      .split('\n')
      .flatMap((line, index) => (isDrawn(line) ? `src/${name}:${index + 1}-${index + 1}` : [])),
  );

process.env.ONLY_TESTS ??= TESTS.join(' ');
await new Stryker({
  mutate: positionals.length ? positionals : sample,
  testRunner: 'vitest',
  vitest: { configFile: 'test/source.config.js', related: false },
  ignorePatterns: ['.releases', 'test/runtimes/tools'],
  reporters: ['clear-text', 'json', 'progress-append-only'],
  clearTextReporter: { reportTests: false, logTests: false },
  jsonReporter: { fileName: 'coverage/mutation.json' },
}).runMutationTest();

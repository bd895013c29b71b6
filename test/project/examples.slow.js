// The slow checks of the examples, in the pages and in `examples/`.
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { blocks, compiled, examplesIn } from '../support/pages.js';
import { ROOT, run, runModule } from '../support/processes.js';

test('the recipe for a huge file keeps memory flat, however large the field that it replaces', async () => {
  const [, , recipe] = blocks('ts').find(([page]) => page === 'docs/recipes.md');
  const huge = recipe.replace('rows(1000)', 'rows(600_000)').replace('{ draft: true }', 'rows(600_000)');
  expect(huge.match(/600_000/g)).toHaveLength(2);
  expect(await runModule(compiled(huge), ['--max-old-space-size=24'])).toBe('new\nfinal');
});

test('every example compiles under strict TypeScript, and a wrong use of a contract does not', async () => {
  // Within the project, `bed-codec` names the built package.
  const folder = mkdtempSync(join(ROOT, '.examples-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [page, number, code] of examplesIn(ROOT))
    writeFileSync(join(folder, `${basename(page)} ${number}.ts`), code);
  copyFileSync(join(ROOT, 'test/project/contract-types.ts'), join(folder, 'contract-types.ts'));
  const compilerOptions = {
    strict: true,
    noEmit: true,
    experimentalDecorators: true,
    skipLibCheck: true,
    module: 'NodeNext',
    target: 'ES2022',
    types: ['node'],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  expect(await run(join(ROOT, 'node_modules/.bin/tsc'), ['-p', folder])).toMatchObject({
    stdout: '',
    status: 0,
  });
});

/** What each part of the tour must print, in order. */
const TOUR = [
  /'mapStart'.* 329 payloads, with [1-9]\d+ links/,
  /routes fails with 4 rows.*delays has all 8 rows/,
  /snapshot has 3\d\d.*No\. 3/,
  /The server blames the client.*An event: .*is now 4 flights/,
  /killed after 3201 movies and 1\d{4} flights/,
  /3201 movies and 20000 flights, which flew (\d+) miles\. The file says \1\.\n$/,
];

describe('examples/', () => {
  test.each([
    ['tour/main.js', new RegExp(TOUR.map(({ source }) => source).join('.*'), 's')],
    ['large/file-to-rows.js', /^total: 49500000 cents\n$/],
    ['large/upload-to-disk.js', /^saved (\d{6,}) of \1 bytes\n$/],
    ['large/cursor-to-response.js', /^stopping at customer 10000\ncursor closed\n$/],
  ])('%s', async (path, output) => {
    expect(await run(process.execPath, [`examples/${path}`])).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringMatching(output),
    });
  });
});

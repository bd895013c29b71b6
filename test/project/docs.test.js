// Runs the examples. In a `js` or `ts` block, comments are what it must print; in a `console` block, the lines
// between the commands are.
import {
  chmodSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { decode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { transformSync } from 'esbuild';
import { describe, expect, onTestFinished, test } from 'vitest';
import { manifest } from '../support/command.js';
import { ROOT, run, runModule } from '../support/processes.js';

const PAGES = [
  'README.md',
  'CHANGELOG.md',
  'SECURITY.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocks = (language) =>
  PAGES.flatMap((page) =>
    [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
      ([, code], index) => [page, index + 1, code],
    ),
  );

const EXAMPLES = [
  ...blocks('js'),
  ...blocks('ts').map(([page, number, code]) => [page, `${number} in TypeScript`, code, 'ts']),
];

const compiled = (code) =>
  transformSync(code, { loader: 'ts', tsconfigRaw: { compilerOptions: { experimentalDecorators: true } } })
    .code;

test.each(EXAMPLES)('%s, example %s', async (_page, _number, code, loader = 'js') => {
  const expected = [...code.matchAll(/(?:^|; )\/\/ (.*)$/gm)].map(([, line]) => line);
  expect(expected).not.toEqual([]);
  const script = loader === 'js' ? code : compiled(code);
  expect((await runModule(script)).split('\n')).toEqual(expected);
});

test('the recipe for a huge file keeps memory flat, however large the field that it replaces', async () => {
  const [, , recipe] = blocks('ts').find(([page]) => page === 'docs/recipes.md');
  const huge = recipe.replace('rows(1000)', 'rows(600_000)').replace('{ draft: true }', 'rows(600_000)');
  expect(huge.match(/600_000/g)).toHaveLength(2);
  expect(await runModule(compiled(huge), ['--max-old-space-size=24'])).toBe('new\nfinal');
});

test('the changelog starts with the version', () => {
  expect(/^## (.*)/m.exec(read('CHANGELOG.md'))[1]).toBe(manifest.version);
});

test('the example of a table holds the rows that its page says', () => {
  const [[page, , listing]] = blocks('hex');
  const hex = listing.replace(/ {3}.*|\s/g, '');
  const rows = JSON.parse(/^`(\[.*\])`, though/m.exec(read(page))[1]);
  expect(decode(Buffer.from(hex, 'hex'), { profile: columns })).toEqual(rows);
});

test('every example compiles under strict TypeScript', async () => {
  // Within the project, `bed-codec` names the built package.
  const folder = mkdtempSync(join(ROOT, '.examples-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [page, number, code] of EXAMPLES)
    writeFileSync(join(folder, `${basename(page)} ${number}.ts`), code);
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

test.each(blocks('console'))('%s, session %d', async (_page, _number, session) => {
  const cwd = mkdtempSync(join(tmpdir(), 'bed-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  writeFileSync(
    join(cwd, 'bed'),
    `#!/bin/sh\nexec "${process.execPath}" "${join(ROOT, 'dist/node/cli/main.js')}" "$@"`,
  );
  chmodSync(join(cwd, 'bed'), 0o755);
  for (const [, command, output] of session.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const { stdout, stderr } = await run('sh', ['-c', command], {
      cwd,
      env: { ...process.env, PATH: `${cwd}:${process.env.PATH}` },
    });
    expect(stdout + stderr).toBe(output);
  }
});

test.each(PAGES)('the links in %s lead somewhere in the package', (page) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w ]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      const isShipped = [...manifest.files, 'README.md', 'LICENSE'].some((path) => target.startsWith(path));
      return !isShipped || !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

describe('examples/', () => {
  test.each([
    ['webhooks/main.js', /type: 'mapStart'.*messages +329\nlinks +[1-9].*dates +[1-9].*as JSON.*MB\/s.*MiB/s],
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

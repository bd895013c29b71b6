// Runs the examples. In a `js` block, comments are what it must print; in a `console` block, the lines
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
import { dirname, join } from 'node:path';
import { BedLink } from 'bed-codec';
import { bedResponse } from 'bed-codec/http';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { serve } from '../examples/serve.js';
import { ROOT, run, runModule } from './support/processes.js';

const PAGES = [
  'README.md',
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

let site;
beforeAll(async () => {
  site = await serve(({ url }) =>
    bedResponse(
      url.endsWith('/2')
        ? { rows: [{ id: 3 }] }
        : { rows: [{ id: 1 }, { id: 2 }], next: new BedLink('/2', 'next') },
    ),
  );
  new WebSocketServer({ server: site.server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(data)),
  );
});
afterAll(() => site.close());

test.each(blocks('js'))('%s, example %d', async (_page, _number, code) => {
  const given = `import { WebSocket } from 'ws'; const url = '${site.url}'; const echoUrl = url.replace('http', 'ws');`;
  const expected = [...code.matchAll(/(?:^|; )\/\/ (.*)$/gm)].map(([, line]) => line);
  expect(expected).not.toEqual([]);
  expect((await runModule(`${given}\n${code}`)).split('\n')).toEqual(expected);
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

test.each(PAGES)('the links in %s lead somewhere', (page) => {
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
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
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

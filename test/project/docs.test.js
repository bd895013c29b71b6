// Runs the examples in the pages, and checks their links.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { expect, test } from 'vitest';
import { manifest } from '../support/command.js';
import { blocks, checkExample, checkSession, examplesIn, pagesIn } from '../support/pages.js';
import { ROOT } from '../support/processes.js';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');

test.each(examplesIn(ROOT))('in %s, example %s prints what it says', (_page, _number, code, loader) =>
  checkExample(code, loader),
);

test.each(blocks('console'))('in %s, session %d prints what it says', (_page, _number, session) =>
  checkSession(session),
);

test("every example that has a socket uses one scope, so that any example's client suits any other's server", () => {
  const scripts = ['web/feed.js', 'web/public/feed.js', 'tour/live-feed.js'].map((name) =>
    read(`examples/${name}`),
  );
  const withSockets = [...examplesIn(ROOT).map(([, , code]) => code), ...scripts].filter((code) =>
    code.includes('bedSocket('),
  );
  expect(withSockets.length).toBeGreaterThan(4);
  expect(
    withSockets.filter((code) => !code.includes("symbolScope: 'message'") || /bedSocket\(\w+\)/.test(code)),
  ).toEqual([]);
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

test.each(pagesIn(ROOT))('the links in %s lead somewhere in the package', (page) => {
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

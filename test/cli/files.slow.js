// The command among real files, pipes and permissions.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { decodeAll, encode } from 'bed-codec';
import { encode as toCbor } from 'cbor-x';
import { pack } from 'msgpackr';
import { describe, expect, test } from 'vitest';
import { BIN, bed, expectFailure, folderWith } from '../support/command.js';
import { fromHex, toHex } from '../support/helpers.js';
import { ROOT, run } from '../support/processes.js';

const isRoot = process.getuid?.() === 0;
const NOBODY = 65_534;
const FILES = { good: encode([1]), bad: fromHex('e2815f'), out: 'an old and longer text' };
const shell = (script, cwd, options) =>
  run('sh', ['-c', `bed() { "$NODE" "$BIN" "$@"; }; ${script}`], {
    cwd,
    env: { ...process.env, NODE: process.execPath, BIN },
    ...options,
  });
const textIn = (cwd, name) => fs.readFileSync(join(cwd, name), 'utf8');

/** Permissions do not bind root, so root runs a copy of the package as another user. */
function asOrdinaryUser(args, cwd) {
  if (!isRoot) return bed(args, '', { cwd });
  const home = folderWith({ 'package.json': '{"type":"module"}' });
  for (const path of ['dist/node', 'node_modules/@streamparser'])
    fs.cpSync(join(ROOT, path), join(home, path), { recursive: true });
  for (const folder of [home, cwd])
    for (const name of ['.', ...fs.readdirSync(folder)]) fs.chownSync(join(folder, name), NOBODY, NOBODY);
  const program = `process.setgid(${NOBODY}); process.setuid(${NOBODY}); await import(process.argv[1]);`;
  const main = join(home, 'dist/node/cli/main.js');
  return run(process.execPath, ['--input-type=module', '-e', program, main, ...args.split(' ')], { cwd });
}

describe.runIf(process.platform === 'linux')('-o writes where a shell would', () => {
  test.each(['/dev/stdout', '/dev/fd/1', '/dev/stderr 2>&1', '/proc/self/fd/3 3>&1'])(
    'to %s, keeping a log',
    async (target) => {
      const cwd = folderWith({ ...FILES, log: 'old\n' });
      await shell(`{ echo a; bed decode good -o ${target}; echo b; } >> log`, cwd);
      expect(textIn(cwd, 'log')).toBe('old\na\n[1]\nb\n');
    },
  );

  test('through a dangling link, but not round a circle of them', async () => {
    const cwd = folderWith(FILES);
    await shell('mkdir far; ln -s ../new far/link; ln -s circle circle', cwd);
    expect((await bed('decode bad -o far/link', '', { cwd })).status).toBe(1);
    expect(fs.existsSync(join(cwd, 'new'))).toBe(false);
    await bed('decode good -o far/link', '', { cwd });
    expect([textIn(cwd, 'new'), fs.lstatSync(join(cwd, 'far/link')).isSymbolicLink()]).toEqual([
      '[1]\n',
      true,
    ]);
    expectFailure(await bed('decode good -o circle', '', { cwd }), 2, /circle: too many symbolic links/);
  });

  test('into the same file, with its owner and its other names', async () => {
    const cwd = folderWith({ ...FILES, long: encode('x'.repeat(3e6)) });
    fs.linkSync(join(cwd, 'out'), join(cwd, 'twin'));
    if (isRoot) fs.chownSync(join(cwd, 'out'), NOBODY, NOBODY);
    const { ino, uid, gid, mode } = fs.statSync(join(cwd, 'out'));
    await bed('decode bad -o out', '', { cwd });
    expect(textIn(cwd, 'twin')).toBe(FILES.out);
    await bed('decode long -o out', '', { cwd });
    expect(textIn(cwd, 'twin') === `"${'x'.repeat(3e6)}"\n`).toBe(true);
    await bed('decode good -o out', '', { cwd });
    expect(textIn(cwd, 'twin')).toBe('[1]\n');
    expect(fs.statSync(join(cwd, 'out'))).toMatchObject({ ino, uid, gid, mode });
  });

  test('it can write over its own input', async () => {
    const cwd = folderWith(FILES);
    await bed('decode good -o good', '', { cwd });
    expect(textIn(cwd, 'good')).toBe('[1]\n');
  });

  test('it refuses a read-only file', async () => {
    const cwd = folderWith(FILES);
    fs.chmodSync(join(cwd, 'out'), 0o400);
    expectFailure(await asOrdinaryUser('decode good -o out', cwd), 2, /out: permission denied/);
    expect(textIn(cwd, 'out')).toBe(FILES.out);
  });

  test('to a writable file in a folder that is not', async () => {
    const cwd = folderWith(FILES);
    fs.chmodSync(cwd, 0o500);
    const failed = await asOrdinaryUser('decode bad -o out', cwd);
    const kept = textIn(cwd, 'out');
    const done = await asOrdinaryUser('decode good -o out', cwd);
    fs.chmodSync(cwd, 0o700);
    expect([failed.status, kept, done.stderr, textIn(cwd, 'out')]).toEqual([1, FILES.out, '', '[1]\n']);
  });
});

describe('reading nothing is not called success', () => {
  test.each(['check < .', 'decode < .', 'encode < .', 'check .'])('bed %s', async (command) => {
    expectFailure(await shell(`bed ${command}`, folderWith({})), 2, /directory/);
  });

  test.each([
    ['white space', ' \r\n', 0, /warning: White space follows the gzip data/],
    ['white space and then text', '\nexit 0', 1, /The gzip data is damaged/],
    ['half a signature', '\x1f', 1, /The gzip data is cut short/],
  ])('all the rows of a gzip file with %s after it are written', async (_, tail, status, message) => {
    const rows = Array.from({ length: 2000 }, (_, id) => ({ id, note: `row ${id * 7919}` }));
    const file = gzipSync(rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
    const result = await bed('encode', Buffer.concat([file, Buffer.from(tail)]));
    expect([result.status, result.stderr]).toEqual([status, expect.stringMatching(message)]);
    expect([...decodeAll(result.bytes)]).toEqual(rows);
  });

  test.each([1, 512, 200_000])('a gzip member after %d zero bytes is read', async (count) => {
    const padding = Buffer.alloc(count);
    const large = `"${'x'.repeat(1e6)}"\n`;
    const file = Buffer.concat([
      gzipSync(encode(1)),
      padding,
      gzipSync(encode(large.slice(1, -2))),
      gzipSync(encode(3)),
      padding,
    ]);
    const { status, stdout } = await bed('decode', file);
    expect([status, stdout === `1\n${large}3\n`]).toEqual([0, true]);
    expectFailure(await bed('decode', Buffer.concat([file, Buffer.from('other')])), 1, /gzip/);
  });

  test.each([
    ['encode', '{"a":{"b":1}}'],
    ['decode', encode({ a: { b: 1 } })],
  ])('%s warns of each --select that matches nothing', async (command, input) => {
    expect(await bed(`${command} --select $.a --select $.a.b --select $.rows[*]`, input)).toMatchObject({
      status: 0,
      stderr: 'bed: (stdin): warning: --select "$.rows[*]" matched nothing\n',
    });
  });
});

describe('a diagnosis says only what is known', () => {
  test('a JSON text sequence is read', async () => {
    expect(toHex((await bed('encode', '\x1e{"a":1}\n\x1e2\n\x1e\x1e"b"\n')).bytes)).toBe('c121618182060162');
    expectFailure(
      await bed('encode', '\x1e[1,\n\x1e2]\n'),
      1,
      /:2:1: A record of the JSON sequence ends inside/,
    );
    expectFailure(await bed('encode', '\x1e"a\x1eb"\n'), 1, /Unexpected "\\u001e"/);
    expectFailure(await bed('decode', '\x1e{"a":1}\n'), 1, /is JSON/);
  });

  /** A document with one string, of this size in all. */
  function bson(size) {
    const bytes = Buffer.alloc(size, 'x');
    bytes.writeInt32LE(size);
    bytes.write('\x02a\0', 4);
    bytes.writeInt32LE(size - 12, 7);
    return bytes.fill(0, size - 2);
  }
  const values = [{ name: 'Ann', age: 30 }, [1, 2, 3], [{ id: 1 }], { a: 'b' }, {}];

  test.each([
    ...values.map((value) => ['MessagePack', pack(value)]),
    ...values.map((value) => ['CBOR', Buffer.from(toCbor(value))]),
    ...[0x16, 0x22, 0x31, 0x7b, 0xff, 0x1234].map((size) => ['BSON', bson(size)]),
  ])('%s is named (%#)', async (format, file) => {
    expectFailure(await bed('encode', file), 1, `This looks like ${format};`);
  });

  test('other binary data is only called that', async () => {
    expectFailure(
      await bed('encode', Buffer.from('89504e470d0a1a0a0000000d', 'hex')),
      1,
      /This is binary data, not JSON/,
    );
  });

  test.each([
    [Buffer.from('{"a":1}'.replace(/./g, '$&\0\0\0')), /UTF-32/],
    [Buffer.from('\0\0\xfe\xff\0\0\0[', 'latin1'), /UTF-32/],
    [Buffer.from('{"é":1}', 'latin1'), /legacy code page/],
  ])('text is still named (%#)', async (file, message) =>
    expectFailure(await bed('encode', file), 1, message),
  );
});

test.each([
  ['["cut \\ud83d", 1, 2]', /:1:2: .*--lone-surrogates replace \(at \$\[0\]\)/, '["cut \ufffd",1,2]\n'],
  ['{"a":1,\n"\\udc00":2,\n"b":3}', /:2:1: .*--lone-surrogates replace/, '{"a":1,"\ufffd":2,"b":3}\n'],
])('half a surrogate pair in %j is placed, and can be replaced', async (json, message, replaced) => {
  expectFailure(await bed('encode', json), 1, message);
  expect((await bed('decode', (await bed('encode --lone-surrogates replace', json)).bytes)).stdout).toBe(
    replaced,
  );
});

test('an integer that is just too large is placed too', async () => {
  expectFailure(await bed('encode', `[${2n ** 2040n},\n1]`), 1, /:1:2: An integer must fit/);
});

describe('ordinary dumps and paths', () => {
  const row = (byte) => Array(16).fill(byte).join(' ');
  const first = `14 00 3e ${row('81').slice(9)}`;
  const joined = (line) => line.replace(/(\w\w) (\w\w)/g, '$1$2');
  test.each([
    `00000000  ${first}  |..>.|\n00000010  ${row('81')}  |....|\n*\n00000040  82  |.|\n00000041\n`,
    `00000000: ${joined(first)}  ..>.\n00000010: ${joined(row('81'))}  ....\n*\n00000040: 82  .\n`,
    `000000 ${first}  >..>.<\n000010 ${row('81')}  >....<\n*\n000040 82  >.<\n000041\n`,
    `0000000 ${first}\n0000020 ${row('81')}\n*\n0000100 82\n0000101\n`,
  ])('a dump with a * line is read (%#)', async (dump) => {
    expect(await bed('inspect --hex', dump)).toEqual(await bed('inspect', encode([...Array(61).fill(1), 2])));
  });

  test('a * line with nothing to end it is refused', async () => {
    expectFailure(await bed('inspect --hex', `00000000  ${row('81')}  |....|\n*\n`), 1, /\* line/);
  });

  test.each(["$.a ['b']", '$ .a .b', '$.a\n\t["b"]'])('the path %j is read', async (path) => {
    expect((await bed(['decode', '--select', path], encode({ a: { b: 1 } }))).stdout).toBe('1\n');
  });
});

test.runIf(process.platform === 'linux').each([
  ['check pipe', fromHex('5f')],
  ['decode < pipe', fromHex('5f')],
  ['encode pipe', Buffer.from('{x}\n')],
  ['check pipe', gzipSync(fromHex('5f'))],
])('bed %s exits at a bad byte while the writer stays open (%#)', async (command, bytes) => {
  const cwd = folderWith({});
  await shell('mkfifo pipe', cwd);
  const writer = fs.openSync(join(cwd, 'pipe'), 'r+');
  fs.writeSync(writer, bytes);
  const { status } = await shell(`bed ${command}`, cwd, { timeout: 20_000 });
  fs.closeSync(writer);
  expect(status).toBe(1);
});

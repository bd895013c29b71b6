import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { BedLink, decode, decodeAll, encode } from 'bed-codec';
import { rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { BIN, bed, expectFailure, folderWith, manifest } from '../support/command.js';
import { fromHex, sleep, toHex } from '../support/helpers.js';
import { run } from '../support/processes.js';

describe('converting', () => {
  test('JSON goes in and comes out', async () => {
    const json =
      '{"id":12345678901234567890,"at":"2020-01-01T00:00:00Z","to":"https://example.com/"}\n[1.5,"é"]\n';
    const { bytes } = await bed('encode --detect dates,links', json);
    expect([...decodeAll(bytes)][0]).toEqual({
      id: 12345678901234567890n,
      at: new Date('2020-01-01'),
      to: new BedLink('https://example.com/'),
    });
    expect((await bed('decode', bytes)).stdout).toBe(json);
    expect((await bed('encode --typed', (await bed('decode --typed --pretty', bytes)).bytes)).bytes).toEqual(
      bytes,
    );
  });

  test.each([
    ['--select $.r[*] --select $.s', '{"r":[1,2],"t":0,"s":3}', '818283'],
    ['--canonical', '{"bb":1,"c":2}', 'c221638222626281'],
    ['--intern', '["a","a","a"]', 'e3060161216142'],
    ['--profile rich', '{"a":1}', 'e2e318000720e1216181'],
    ['--duplicate-keys last', '{"a":1,"a":2}', 'c1216182'],
  ])('encode %s', async (flags, json, hex) =>
    expect(toHex((await bed(`encode ${flags}`, json)).bytes)).toBe(hex),
  );

  test('decode selects, and gives raw content', async () => {
    const bytes = encode({ rows: [{ a: 1 }, 2], file: Uint8Array.of(0, 255) }, { profile: rich });
    expect((await bed('decode --profile rich --select $.rows[*]', bytes)).stdout).toBe('{"a":1}\n2\n');
    expect(toHex((await bed('decode --profile rich --select $.file --raw', bytes)).bytes)).toBe('00ff');
  });

  test('messages before a fault are written', async () => {
    expect(await bed('decode', fromHex('8182e2815f'))).toMatchObject({ status: 1, stdout: '1\n2\n' });
    expect(toHex((await bed('encode', '1 2 [3,x')).bytes)).toBe('8182');
  });
});

describe('files as people save them', () => {
  const clean = '{"é":1}\n{"é":2}\n';
  test.each([
    ['a byte-order mark', `\ufeff${clean}`],
    ['UTF-16', Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['blank lines and no final newline', `\n${clean.replace('\n', '\r\n\r\n').trim()}`],
    ['gzip', gzipSync(clean)],
  ])('%s', async (_, file) => expect(toHex((await bed('encode', file)).bytes)).toBe('c122c3a981c14282'));

  test('gzipped BED', async () => expect((await bed('decode', gzipSync(encode([1])))).stdout).toBe('[1]\n'));

  const richFile = encode({ rows: [1] }, { profile: rich });
  test.each([
    ['encode', Buffer.from('{"a":\n"café"}', 'latin1'), /:2:1: .*legacy code page/],
    ['encode', '// note\n{}', /no comments/],
    ['encode', '[NaN]', /no NaN/],
    ['encode', encode({ a: 1 }), /BED already/],
    ['encode', richFile, /BED already/],
    ['encode', 'chr1\t100\t200\n', /genomics/],
    ['encode', '1\t100\t200\tgene\n', /genomics/],
    ['decode', '{"a":1}', /is JSON/],
    ['decode', '123', /is JSON/],
    ['check', Buffer.from('\ufeff[1]', 'utf16le'), /is JSON/],
    ['decode', richFile, /--profile rich/],
    ['decode --typed --select $.rows[*]', richFile, /--profile rich/],
    ['check', richFile, /--profile rich/],
    ['decode', 'track name=genes\nchr7\t127471196\t127472363\n', /genomics/],
    ['inspect', '# comment\n1\t100\t200\tgene\n'.repeat(9), /genomics/],
    ['decode', gzipSync(encode('x'.repeat(99))).subarray(0, 20), /gzip/],
    ['decode', Buffer.concat([Buffer.from('HTTP/1.1 200 OK\r\n\r\n'), encode([1])]), /run curl without -i/],
  ])('%s names the cause (%#)', async (args, file, message) =>
    expectFailure(await bed(args, file), 1, message),
  );
});

describe('inspect', () => {
  const DUMP = `       0  c2                               map, 2 pairs
       1  21 61                              key symbol "a"  (defines #2)
       3  42                                 symbol "a"  (#2)
       4  81                                 key integer 1
       5  16                                 list
       6  17                                 end
`;

  test.each([
    'c2 21 61 42 81 16 17',
    'C2216142811617',
    '[0xc2, 0x21, 0x61, 0x42, 0x81, 0x16, 0x17]',
    "b'\\xc2\\x21\\x61\\x42\\x81\\x16\\x17'",
    'c2:21:61:42:81:16:17',
    '<Buffer c2 21 61 42 81 16 17>',
    '00000000: c221 6142 8116 17                        .!aB...\n',
    '00000000  c2 21 61 42 81 16 17                              |.!aB...|\n00000007\n',
  ])('reads the hex %j', async (hex) => {
    expect((await bed(['inspect', '--hex', hex])).stdout).toBe(DUMP);
    expect((await bed('inspect --hex', hex)).stdout).toBe(DUMP);
  });

  test('prints up to a fault, and points at it', async () => {
    const result = await bed('inspect', fromHex('e2 81 0602c181'));
    expect(result.stdout).toMatch(/integer 1\n +2 {2}06 02 c1 81 +<-- The text is not UTF-8\n$/);
    expectFailure(result, 1, /\(stdin\): byte 2: The text is not UTF-8 \(at \$\[1\]\)/);
  });

  test('control characters stay text, in the dump and in errors', async () => {
    const text = '\x1b[2J\x9b\u202e\r';
    const value = [text, new BedLink(text, text), new Map([[[text], 1]]), { [text]: 'x' }];
    const { stdout, stderr } = await bed('inspect', encode(value).subarray(0, -1));
    expect(stderr).toContain('\\u009b');
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  });
});

test('check counts what is there', async () => {
  const { stdout } = await bed('check', fromHex('c12161e28182 c14240'));
  expect(stdout.replace(/ +/g, ' ')).toBe(
    'valid\nmessages 2\nbytes 9\nsymbols 1\ndepth 2\ntypes\n map 2\n key 2\n integer 2\n array 1\n boolean 1\n',
  );
  expect((await bed('check --canonical', fromHex('81'))).stdout).toMatch(/^valid, canonical/);
});

describe('errors', () => {
  test.each([
    ['encode', '{"a":1,\n "a":2}', /\(stdin\):2:2: The key "a" repeats; --duplicate-keys last/],
    ['encode --canonical', '1 2', /--canonical takes one value/],
    ['encode --max-value-items 1', '[1,2]', /--max-value-items \(1\).*--select/],
    ['decode', encode({ a: new Uint8Array(1) }), /byte 3: .*binary; use --typed \(at \$\.a\)/],
    ['decode --max-message-bytes 1KiB', encode('x'.repeat(2000)), /--max-message-bytes \(1024\)/],
    ['decode --raw --select $.a', encode({}), /--raw .* nothing/],
    ['check --canonical', fromHex('0a05'), /canonical form/],
    ['inspect --hex c1z', '', /not hex/],
  ])('%s: bad data exits 1', async (args, input, message) =>
    expectFailure(await bed(args, input), 1, message),
  );

  test.each([
    [[], /No command given/],
    ['dump', /No command "dump"/],
    ['decode --nope', /--nope/],
    ['check --pretty', /does not apply/],
    ['decode --select rows', /--select/],
    ['decode --max-depth deep', /--max-depth/],
    ['encode --profile rich --canonical', /--canonical/],
    ['encode --detect cats', /--detect/],
    ['encode a b', /one file/],
    ['decode missing.bed', /missing\.bed: no such file/],
    ['decode -o missing/out.json', /missing\/out\.json: no such file/],
  ])('%s: bad usage exits 2', async (args, message) => expectFailure(await bed(args, ''), 2, message));
});

describe('habits', () => {
  test('help has examples, and version the version', async () => {
    expect((await bed('--help')).stdout).toMatch(/Examples:\n {2}bed encode/);
    expect((await bed('check -h')).stdout).toMatch(/--max-expansion N.*Examples/s);
    expect((await bed('--version')).stdout).toBe(`${manifest.version}\n`);
  });

  test('-o replaces its target only on success, keeping its mode and links to it', async () => {
    const cwd = folderWith({ out: 'old', bad: '1 x', good: '1' });
    symlinkSync('out', join(cwd, 'link'));
    expectFailure(await bed('encode bad -o link', '', { cwd }), 1, /^bed: bad:1:3/);
    expect(readFileSync(join(cwd, 'out'), 'utf8')).toBe('old');
    expect((await bed('encode good -o link', '', { cwd })).status).toBe(0);
    expect(decode(readFileSync(join(cwd, 'out')))).toBe(1);
    expect([statSync(join(cwd, 'out')).mode & 0o777, lstatSync(join(cwd, 'link')).isSymbolicLink()]).toEqual([
      0o600,
      true,
    ]);
    expect(readdirSync(cwd).sort()).toEqual(['bad', 'good', 'link', 'out']);
  });

  test('an interrupt leaves nothing behind', async () => {
    const cwd = folderWith({});
    const child = spawn(process.execPath, [BIN, 'encode', '-o', 'out'], { cwd });
    child.stdin.write('[1]\n');
    await expect.poll(() => readdirSync(cwd), { timeout: 20_000 }).toHaveLength(1);
    child.kill('SIGINT');
    await once(child, 'exit');
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('a live pipe is converted as it comes, and a closed one ends it quietly', async () => {
    const child = spawn(process.execPath, [BIN, 'decode']);
    let stderr = '';
    child.stderr.on('data', (text) => {
      stderr += text;
    });
    child.stdin.write(fromHex('81'));
    expect(String(await once(child.stdout, 'data'))).toBe('1\n');
    child.stdout.destroy();
    await sleep(20);
    child.stdin.write(fromHex('82'));
    expect([(await once(child, 'exit'))[0], stderr]).toEqual([0, '']);
  });

  // util-linux's `script` gives the command a terminal.
  describe.runIf(process.platform === 'linux')('on a terminal', () => {
    const onTerminal = (command, env) =>
      run('script', ['-qec', command, '/dev/null'], {
        cwd: folderWith({ json: '1', data: encode(1) }),
        env: { ...process.env, TERM: 'xterm', NO_COLOR: '', NODE: process.execPath, BIN, ...env },
      });

    test('there is colour, unless NO_COLOR is set', async () => {
      expect((await onTerminal('"$NODE" "$BIN" inspect data')).stdout).toContain('\x1b[32minteger 1');
      expect((await onTerminal('"$NODE" "$BIN" inspect data', { NO_COLOR: '1' })).stdout).toMatch(
        /^ +0 +81 +integer 1/,
      );
    });

    test('binary is not written', async () => {
      expect(await onTerminal('"$NODE" "$BIN" encode json')).toMatchObject({
        status: 2,
        stdout: expect.stringContaining('Not writing binary'),
      });
    });

    test('long work shows progress, and erases it', async () => {
      const { stdout } = await onTerminal('(echo "[1]"; sleep 3) | "$NODE" "$BIN" encode -o out');
      expect(stdout).toContain('MB/s');
      expect(stdout.endsWith('\r\x1b[K')).toBe(true);
    });
  });
});

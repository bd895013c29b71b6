// What needs a newer Node than the other tests run on: Temporal, `Float16Array` and zstd.
import { encode } from 'bed-codec';
import { describe, expect, test } from 'vitest';
import { BIN, expectFailure } from '../support/command.js';
import { run } from '../support/processes.js';
import { toolPath } from './tools.js';

const NEWEST = toolPath('node/bin/node');

test('jsTags gives back each Temporal type and Float16Array', async () => {
  expect(await run(NEWEST, ['test/runtimes/js-tags.js'])).toMatchObject({
    status: 0,
    stderr: '',
    stdout: 'passed\n',
  });
});

describe.each(['node', 'node-lts'])('zstd on %s', (name) => {
  const bed = (args, input) => run(toolPath(name, 'bin/node'), [BIN, args], { input });
  const zstd = async (input) =>
    (
      await run(NEWEST, ['-e', 'process.stdin.pipe(zlib.createZstdCompress()).pipe(process.stdout)'], {
        input,
      })
    ).bytes;

  test('every frame is read, and a damaged file is an error', async () => {
    const long = Array.from({ length: 60_000 }, (_, index) => Math.sin(index));
    const [first, second] = await Promise.all([zstd(encode(long)), zstd(encode('last'))]);
    const skipped = Buffer.from('502a4d180400000001020304', 'hex');
    const file = Buffer.concat([skipped, first, skipped, second, second]);
    expect(await bed('decode', file)).toMatchObject({
      status: 0,
      stderr: '',
      stdout: `${JSON.stringify(long)}\n"last"\n"last"\n`,
    });
    expect((await bed('encode', await zstd('[1]'))).bytes).toEqual(Buffer.from(encode([1])));
    for (const damaged of [
      file.subarray(0, -1),
      first.subarray(0, 9000),
      Buffer.concat([second, second.subarray(0, 4)]),
      Buffer.concat([second, Buffer.from('other')]),
    ])
      expectFailure(await bed('decode', damaged), 1, /The zstd data is (damaged|cut short)/);
  });

  test('white space after the file is a warning, and a large window is named', async () => {
    const spaced = await bed('decode', Buffer.concat([await zstd(encode([1])), Buffer.from(' \n')]));
    expect(spaced).toMatchObject({
      status: 0,
      stdout: '[1]\n',
      stderr: expect.stringMatching(/White space/),
    });
    const long = await run('zstd', ['--long=31'], { input: '[1]' });
    expectFailure(await bed('encode', long.bytes), 1, /needs a window of over 128 MiB/);
  });
});

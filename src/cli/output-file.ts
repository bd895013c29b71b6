// Where the output goes. `-o` writes to what a shell's `>` would, but an ordinary file changes only on success.
import * as fs from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { BgzfCompressionStream } from '../bgzf/index.js';
import { pulledStream } from '../core/streams/channel.js';
import { openUnnamed, temporaryIn } from './temporary-file.js';

type Output = AsyncIterable<Uint8Array | string>;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];
const OWN_DESCRIPTOR = new RegExp(`^/(?:dev|proc/${process.pid})/fd/(\\d+)$`);
const COPIED_BYTES = 2 ** 20;

export function isClosedPipe(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'EPIPE';
}

async function toStream(output: Output, stream: NodeJS.WritableStream): Promise<void> {
  for await (const chunk of output) {
    await new Promise((resolve, reject) =>
      stream.write(chunk, (error) => (error ? reject(error) : resolve(null))),
    );
  }
}

async function toDescriptor(output: Output, descriptor: number): Promise<void> {
  if (descriptor === 1 || descriptor === 2)
    await toStream(output, descriptor === 1 ? process.stdout : process.stderr);
  else for await (const chunk of output) fs.writeFileSync(descriptor, chunk);
}

async function toPath(output: Output, path: string, flags: string): Promise<void> {
  const file = await open(path, flags);
  try {
    for await (const chunk of output) await file.writeFile(chunk);
  } finally {
    await file.close();
  }
}

/** Follows links, to a file that need not exist, or to one of this process's descriptors, as `/dev/stdout` is. */
function destinationOf(path: string): string | number {
  const real = join(fs.realpathSync.native(dirname(path)), basename(path));
  const descriptor = OWN_DESCRIPTOR.exec(real)?.[1];
  if (descriptor) return Number(descriptor);
  const isLink = fs.lstatSync(real, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink) return real;
  const target = fs.readlinkSync(real);
  return destinationOf(target.startsWith('/') ? target : resolve(dirname(real), target));
}

/** While this is in force, a signal waits for the synchronous work under way, and then ends the process. */
function onSignal(cleanUp: () => void): void {
  for (const signal of SIGNALS) {
    process.once(signal, () => {
      cleanUp();
      process.kill(process.pid, signal);
    });
  }
}

/** Writes beside the target and then renames, so that a failure or a signal leaves no file. */
async function createFile(output: Output, target: string): Promise<void> {
  const temporary = temporaryIn(dirname(target));
  const discard = () => fs.rmSync(temporary, { force: true });
  onSignal(discard);
  try {
    await toPath(output, temporary, 'wx');
    fs.renameSync(temporary, target);
  } catch (error) {
    discard();
    throw error;
  }
}

function copyRange(from: number, to: number, start: number, end: number): void {
  const buffer = Buffer.allocUnsafe(COPIED_BYTES);
  for (let position = start; position < end; ) {
    const count = fs.readSync(from, buffer, 0, Math.min(COPIED_BYTES, end - position), position);
    position += fs.writeSync(to, buffer, 0, count, position);
  }
}

/** The part that makes the file longer goes first, so a full disk shows before any old byte is lost. */
function copyOver(staged: number, target: number): void {
  const oldSize = fs.fstatSync(target).size;
  const { size } = fs.fstatSync(staged);
  try {
    copyRange(staged, target, oldSize, size);
  } catch (error) {
    fs.ftruncateSync(target, oldSize);
    throw error;
  }
  copyRange(staged, target, 0, Math.min(size, oldSize));
  fs.ftruncateSync(target, size);
}

/** Gathers the output first, and then copies it in. So the file keeps its owner, permissions and other names. */
async function overwriteFile(output: Output, path: string): Promise<void> {
  const target = fs.openSync(path, fs.constants.O_WRONLY);
  let staged: number;
  try {
    staged = openUnnamed(dirname(path));
  } catch {
    staged = openUnnamed(tmpdir());
  }
  await toDescriptor(output, staged);
  onSignal(() => {});
  copyOver(staged, target);
  for (const descriptor of [staged, target]) fs.closeSync(descriptor);
}

function compressed(output: Output): Output {
  const chunks = output[Symbol.asyncIterator]();
  async function read() {
    const { done = false, value } = await chunks.next();
    return { done, value: typeof value === 'string' ? Buffer.from(value) : value };
  }
  return pulledStream<Uint8Array>(read, () => {}).pipeThrough(new BgzfCompressionStream());
}

export async function writeOutput(plain: Output, path: string | undefined): Promise<void> {
  const output = /\.gz$/i.test(path ?? '') ? compressed(plain) : plain;
  try {
    // This also refuses a cycle of symbolic links.
    const stats = path === undefined ? undefined : fs.statSync(path, { throwIfNoEntry: false });
    const destination = path === undefined ? 1 : destinationOf(path);
    if (typeof destination === 'number') await toDescriptor(output, destination);
    else if (stats?.isFile()) await overwriteFile(output, destination);
    else if (stats || path?.endsWith('/')) await toPath(output, path as string, 'w');
    else await createFile(output, destination);
  } catch (error) {
    const failure = error as NodeJS.ErrnoException;
    if (failure.syscall && failure.syscall !== 'read') failure.path = path ?? '(stdout)';
    throw error;
  }
}

import { randomUUID } from 'node:crypto';
import { existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';

type Output = AsyncIterable<Uint8Array | string>;

export function isClosedPipe(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'EPIPE';
}

async function toStdout(output: Output): Promise<void> {
  for await (const chunk of output) {
    await new Promise((resolve, reject) =>
      process.stdout.write(chunk, (error) => (error ? reject(error) : resolve(null))),
    );
  }
}

async function toFile(output: Output, path: string, flags: string, mode?: number): Promise<void> {
  const file = await open(path, flags, mode);
  try {
    if (mode !== undefined) await file.chmod(mode);
    for await (const chunk of output) await file.writeFile(chunk);
  } finally {
    await file.close();
  }
}

/** Writes beside the target and then renames, so that a failure or a signal leaves the target as it was. */
async function replaceFile(output: Output, target: string, mode: number | undefined): Promise<void> {
  const temporary = join(dirname(target), `.bed-${randomUUID()}.tmp`);
  const discard = () => rmSync(temporary, { force: true });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.once(signal, () => {
      discard();
      process.kill(process.pid, signal);
    });
  }
  try {
    await toFile(output, temporary, 'wx', mode);
    await rename(temporary, target);
  } catch (error) {
    discard();
    throw error;
  }
}

export async function writeOutput(output: Output, path: string | undefined): Promise<void> {
  try {
    if (path === undefined) await toStdout(output);
    else if (!existsSync(path)) await replaceFile(output, path, undefined);
    else if (statSync(path).isFile())
      await replaceFile(output, realpathSync(path), statSync(path).mode & 0o777);
    // A device or a pipe cannot be replaced.
    else await toFile(output, path, 'w');
  } catch (error) {
    const failure = error as NodeJS.ErrnoException;
    if (failure.syscall && failure.syscall !== 'read') failure.path = path ?? '(stdout)';
    throw error;
  }
}

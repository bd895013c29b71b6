import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const temporaryIn = (folder: string) => join(folder, `.bed-${randomUUID()}.tmp`);

/** Opens a private file with no name, so that nothing is left of it however the process ends. */
export function openUnnamed(folder: string): number {
  const path = temporaryIn(folder);
  const descriptor = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}

function inTemporaryFolder<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(
      `A large value cannot be kept in ${tmpdir()} (${code}); set TMPDIR to a folder that has room`,
      { cause },
    );
  }
}

/** Bytes that are kept in the temporary folder, to be read back later. */
export class Spool {
  size = 0;
  private readonly descriptor = inTemporaryFolder(() => openUnnamed(tmpdir()));

  append(bytes: Uint8Array): void {
    inTemporaryFolder(() => writeFileSync(this.descriptor, bytes));
    this.size += bytes.length;
  }

  read(start: number, end: number): Buffer {
    const bytes = Buffer.allocUnsafe(end - start);
    if (readSync(this.descriptor, bytes, 0, bytes.length, start) < bytes.length)
      throw new Error('A temporary file has been cut short');
    return bytes;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

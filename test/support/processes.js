import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Never rejects. `bytes` is the standard output before decoding. */
export function run(command, args, { input, ...options } = {}) {
  return new Promise((resolve) => {
    const settings = { cwd: ROOT, encoding: 'buffer', maxBuffer: 2 ** 28, timeout: 110_000, ...options };
    const child = execFile(command, args, settings, (error, stdout, stderr) =>
      resolve({
        status: error ? (error.code ?? error.signal) : 0,
        bytes: stdout,
        stdout: String(stdout),
        stderr: String(stderr),
      }),
    );
    child.stdin.on('error', () => {});
    child.stdin.end(input);
  });
}

/** Runs a module against the built package, and returns what it prints. */
export async function runModule(source, flags = []) {
  const { status, stdout, stderr } = await run(process.execPath, [...flags, '--input-type=module'], {
    input: source,
  });
  if (status) throw new Error(`Exit ${status}: ${stderr}`);
  return stdout.trim();
}

/** Runs code that prints one number. `live()` is the memory in use after collecting garbage. */
export const measuring = (body, heapMiB = 128) =>
  runModule(
    `import * as bed from 'bed-codec';
    import { cached, rich } from 'bed-codec/rich';
    const live = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external);
    ${body}`,
    // A compiler on another thread keeps garbage alive, for as long as it happens to take.
    ['--expose-gc', '--single-threaded', `--max-old-space-size=${heapMiB}`],
  ).then(Number);

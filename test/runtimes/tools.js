// The other runtimes and the browser driver, which `tools/` installs apart from the main dependencies.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const TOOLS = fileURLToPath(new URL('./tools', import.meta.url));

export function toolPath(...parts) {
  if (!existsSync(join(TOOLS, 'node_modules')))
    execFileSync('npm', ['ci'], { cwd: TOOLS, stdio: ['ignore', 2, 2] });
  return join(TOOLS, 'node_modules', ...parts);
}

export function launchChromium() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error('Chromium is not on PATH; install it, or set CHROMIUM to its path');
  const { chromium } = createRequire(import.meta.url)(toolPath('playwright-core'));
  return chromium.launch({ executablePath, args: ['--disable-quic'] });
}

// The other runtimes and the browser driver, which `tools/` installs apart from the main dependencies.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const TOOLS = fileURLToPath(new URL('./tools', import.meta.url));

export function toolPath(...parts) {
  if (!existsSync(join(TOOLS, 'node_modules')))
    execFileSync('npm', ['ci'], { cwd: TOOLS, stdio: ['ignore', 2, 2] });
  return join(TOOLS, 'node_modules', ...parts);
}

/** `variable` names the setting that overrides the search. */
export function browserPath(variable, ...names) {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    names.map((name) => join(folder, name)),
  );
  const path = process.env[variable] ?? onPath.find(existsSync);
  if (!path) throw new Error(`${names[0]} is not on PATH; install it, or set ${variable} to its path`);
  return path;
}

export function launchChromium() {
  const { chromium } = createRequire(import.meta.url)(toolPath('playwright-core'));
  return chromium.launch({ executablePath: browserPath('CHROMIUM', 'chromium'), args: ['--disable-quic'] });
}

export async function openInChromium(url) {
  const browser = await launchChromium();
  const page = await browser.newPage();
  await page.goto(url);
  return {
    version: browser.version(),
    evaluate: (expression) => page.evaluate(expression),
    chooseFiles: (...paths) => page.setInputFiles('input', paths),
    close: () => browser.close(),
  };
}

/** One module that holds all that `contents` imports. It is for a browser, unless `options` say otherwise. */
export async function bundle(contents, options) {
  const stdin = { contents, resolveDir: fileURLToPath(new URL('../..', import.meta.url)) };
  const { outputFiles } = await build({ stdin, bundle: true, format: 'esm', write: false, ...options });
  return outputFiles[0].text;
}

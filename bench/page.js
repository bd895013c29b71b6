// Runs code in Chromium, on a page that has no `Buffer` and may not generate code.
import { serve } from '../examples/serve.js';
import { bundle, launchChromium } from '../test/runtimes/tools.js';

/**
 * `script` is a module that sets `globalThis.measure`. `data` maps paths to the bodies that it fetches.
 * `use` gets a function that calls `measure` on a new page, in a new process, and the browser's version.
 */
export async function inChromium(script, data, use) {
  const code = await bundle(script, { minify: true });
  const { url, close } = await serve((request) => {
    const path = decodeURIComponent(new URL(request.url).pathname.slice(1));
    const [body, type] =
      path === 'page.js'
        ? [code, 'text/javascript']
        : [data[path] ?? '<script type="module" src="/page.js"></script>', 'text/html'];
    const headers = {
      'content-type': type,
      'content-security-policy': "default-src 'self'",
      // An isolated page has a finer clock.
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    };
    return new Response(body, { headers });
  });
  const browser = await launchChromium();
  async function measure(argument) {
    const page = await browser.newPage();
    await page.goto(url);
    return page.evaluate((given) => globalThis.measure(given), argument).finally(() => page.close());
  }
  try {
    return await use(measure, browser.version());
  } finally {
    await browser.close();
    close();
  }
}

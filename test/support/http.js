import { onTestFinished } from 'vitest';
import { serve } from '../../examples/serve.js';

export async function served(handle) {
  const { url, close } = await serve(handle, { onError() {} });
  onTestFinished(close);
  return url;
}

export const withType = (body, type, init) =>
  new Response(body, { ...init, headers: { 'content-type': type } });

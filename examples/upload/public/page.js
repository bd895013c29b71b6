import { bedFetch } from '/bed-codec/http/index.js';

document.querySelector('input').addEventListener('change', async ({ target }) => {
  // Each name comes before its data. The browser reads a File from disk as it sends it.
  const files = [...target.files].map((file) => ({ name: file.name, data: file }));
  const answer = await bedFetch('/upload', { value: { files } }).then((response) => response.text(), String);
  document.querySelector('output').textContent = answer;
});

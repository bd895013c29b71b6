export const byId = (id) => document.getElementById(id);

/** Decoded data reaches the page only through here or `textContent`, so it is never markup or a live link. */
export function tableRow(...texts) {
  const row = document.createElement('tr');
  for (const text of texts) row.insertCell().textContent = text ?? '';
  return row;
}

/** Calls `take` with each file that is chosen in a section, or dropped on it. */
export function onFile(sectionId, take) {
  const section = byId(sectionId);
  section.addEventListener('change', ({ target }) => target.files?.[0] && take(target.files[0]));
  section.addEventListener('dragover', (event) => event.preventDefault());
  section.addEventListener('drop', (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    take(file);
  });
}

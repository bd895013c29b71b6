export const byId = (id) => document.getElementById(id);

/** Decoded data reaches the page only through here or `textContent`, so it is never markup or a live link. */
export function tableRow(...texts) {
  const row = document.createElement('tr');
  for (const text of texts) row.insertCell().textContent = text ?? '';
  return row;
}

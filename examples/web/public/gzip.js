/** Servers compress JSON and BED alike, so every size on this page is taken after gzip. */
export async function gzippedSize(content) {
  const gzipped = new Blob([content]).stream().pipeThrough(new CompressionStream('gzip'));
  return (await new Response(gzipped).blob()).size;
}

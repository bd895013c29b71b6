import { writeFileSync } from 'node:fs';
import { geometricMean, times } from './measure.js';

const [WIDTH, PANEL, LABEL, ROW, TOP] = [780, 385, 128, 24, 44];

function panel(title, ratiosByCodec, left) {
  const means = Object.entries(ratiosByCodec).map(([name, ratios]) => [name, geometricMean(ratios)]);
  means.sort((a, b) => b[1] - a[1]);
  const scale = (PANEL - LABEL - 56) / means[0][1];
  const bars = means.map(([name, mean], index) => {
    const [y, width] = [TOP + index * ROW, Math.round(mean * scale)];
    return `<text x="${left + LABEL - 8}" y="${y + 13}" text-anchor="end">${name}</text>
<rect x="${left + LABEL}" y="${y}" width="${width}" height="17" fill="${name.startsWith('BED') ? '#1a6fd4' : '#aab2bd'}"/>
<text x="${left + LABEL + width + 6}" y="${y + 13}">${times(mean)}</text>`;
  });
  return `<text x="${left + LABEL}" y="28" font-weight="bold">${title}</text>\n${bars.join('\n')}`;
}

/** Each codec's speed as a multiple of JSON's. */
export function drawChart({ decode, encode }) {
  const height = TOP + Object.keys(decode).length * ROW + 12;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="13" fill="#1f2328">
<title>Speed of each codec as a multiple of JSON's</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
${panel('Decoding speed (JSON = 1)', decode, 5)}
${panel('Encoding speed (JSON = 1)', encode, PANEL + 5)}
</svg>
`;
  writeFileSync(new URL('../docs/speed.svg', import.meta.url), svg);
}

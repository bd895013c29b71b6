// npm run api [-- --update]
// Holds the built package's public surface to the reports in `api/`: each entry's exports and types, and
// the command's flags. A change fails until `--update` records it, so that it shows in review.
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { ENTRY_NAMES } from './entries.js';

const REPORTS = 'api';
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const scratch = mkdtempSync(join(tmpdir(), 'bed-api-'));

function entryReport(name, types) {
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: process.cwd(),
      mainEntryPointFilePath: resolve(types),
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { extends: './tsconfig.json', files: [types], include: [] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: scratch,
        reportTempFolder: join(scratch, 'temporary'),
        // A type that is not exported by name still shapes the exports that use it.
        includeForgottenExports: true,
      },
    },
  });
  const { errorCount } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback(message) {
      message.handled = message.logLevel !== 'error';
    },
  });
  if (errorCount) throw new Error(`Could not read the types of ${name}`);
  // Whether a member has a comment is no part of the contract.
  return readFileSync(join(scratch, `${name}.api.md`), 'utf8').replace(/^ *\/\/ (@public|\(undoc).*\n/gm, '');
}

function commandReport() {
  const help = (...words) => String(execFileSync(process.execPath, [manifest.bin.bed, ...words, '--help']));
  const terms = (text, heading) =>
    new RegExp(`^${heading}:\\n((?:  .*\\n)+)`, 'm')
      .exec(text)[1]
      .split('\n')
      .filter(Boolean)
      .map((line) => line.trim().split('  ')[0]);
  const section = (...words) =>
    `${['bed', ...words].join(' ')}\n${terms(help(...words), 'Options')
      .map((flag) => `  ${flag}\n`)
      .join('')}`;
  const sections = [section(), ...terms(help(), 'Commands').map((command) => section(command))];
  return `## The flags of the \`bed\` command\n\n\`\`\`text\n${sections.join('\n')}\`\`\`\n`;
}

const reports = new Map([['command.api.md', commandReport()]]);
try {
  reports.set('index.api.md', entryReport('index', 'dist/types/index.d.ts'));
  for (const name of ENTRY_NAMES)
    reports.set(`${name}.api.md`, entryReport(name, `dist/types/${name}/index.d.ts`));
} finally {
  rmSync(scratch, { recursive: true });
}

if (process.argv.includes('--update')) {
  rmSync(REPORTS, { recursive: true, force: true });
  mkdirSync(REPORTS);
  for (const [file, text] of reports) writeFileSync(join(REPORTS, file), text);
} else {
  const recorded = (file) => existsSync(join(REPORTS, file)) && readFileSync(join(REPORTS, file), 'utf8');
  const files = new Set([...reports.keys(), ...readdirSync(REPORTS)]);
  const changed = [...files].filter((file) => recorded(file) !== reports.get(file));
  if (changed.length) {
    console.error(
      `The public surface differs from ${changed.map((file) => join(REPORTS, file)).join(', ')}.`,
    );
    console.error('Run `npm run api -- --update`, and check in the diff that released programs still work.');
    process.exitCode = 1;
  } else console.log(`The public surface matches all ${files.size} reports.`);
}

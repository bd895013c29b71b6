#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { type Invocation, parseArguments } from './arguments.js';
import { COMMANDS } from './commands.js';
import { causeOf, doubtAbout, refuseMisread } from './diagnose.js';
import { helpText } from './help.js';
import { openInput } from './input-file.js';
import { isClosedPipe, writeOutput } from './output-file.js';
import { startProgress } from './progress.js';
import { Misread, report, UsageError } from './report.js';
import { Warnings } from './warnings.js';

declare const PACKAGE_VERSION: string;

/**
 * Over a long conversion, these versions of Node let V8's young space take 64 MiB more than it needs. A flag
 * that V8 does not know would print an error, so no other version is given it.
 */
function keepYoungSpaceSmall(): void {
  const { node, bun, deno } = process.versions;
  if (/^2[4-6]\./.test(node) && !bun && !deno) setFlagsFromString('--semi-space-growth-factor=1');
}

async function run(invocation: Invocation): Promise<void> {
  const { command, flags, format } = invocation;
  const warnings = new Warnings(invocation);
  if (format || command === 'encode') keepYoungSpaceSmall();
  const convert = await COMMANDS[command](invocation, warnings);
  if ((command === 'encode' || flags.raw || format) && !flags.output && process.stdout.isTTY) {
    throw new UsageError('Not writing binary to a terminal; use -o FILE, or redirect the output');
  }
  const input = await openInput(invocation, warnings.warn);
  const stopProgress = startProgress(
    input,
    flags.output !== undefined || command === 'check' || !process.stdout.isTTY,
  );
  try {
    refuseMisread(input.head, invocation);
    await writeOutput(convert(input.chunks, input.head), flags.output);
    warnings.finish(doubtAbout(input.head, invocation));
  } catch (error) {
    const cause = causeOf(error, input.head, invocation);
    throw cause ? new Misread(cause) : error;
  } finally {
    stopProgress();
    input.close();
  }
}

let invocation: Invocation | undefined;
process.stdout.on('error', () => {});
try {
  const parsed = parseArguments(process.argv.slice(2));
  if ('help' in parsed) process.stdout.write(helpText(parsed.help));
  else if ('version' in parsed) process.stdout.write(`${PACKAGE_VERSION}\n`);
  else {
    invocation = parsed;
    await run(parsed);
  }
} catch (error) {
  if (!isClosedPipe(error))
    process.exitCode = report(error, invocation?.inputName ?? '', invocation?.command === 'check');
}

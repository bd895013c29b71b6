// Errors as a person at a terminal should see them.
import { getSystemErrorMap } from 'node:util';
import { BedError } from '../core/model/errors.js';
import { unicodeEscape } from '../json/text-writer.js';

export class UsageError extends Error {}

/** The input is of the wrong kind altogether, so no place in it is to blame. */
export class Misread extends Error {}

export function flagOf(option: string): string {
  return `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Escapes what could move a terminal's cursor, change its state, or reorder a line. */
export function inert(text: string): string {
  return text.replace(/[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu, unicodeEscape);
}

const COLOURS = { dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
export type Paint = (colour: keyof typeof COLOURS, text: string) => string;

export function painterFor(isTerminal: boolean | undefined): Paint {
  const isColoured = isTerminal && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return (colour, text) => (isColoured ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text);
}

/** The library names its options; here they are flags. Quoted text is the user's, and stays as it is. */
const REWORDINGS: [RegExp, string | ((found: string) => string)][] = [
  [/ with select or BedContentStream/, ' with --select'],
  [/BedContentStream/, '--raw'],
  [/typed JSON \(typed: true\)|typed: true/, '--typed'],
  [/cannot hold a tag; use --typed/, '$&, or --untag for its content'],
  [/add that to dictionaries/, 'name its file with --dictionary'],
  [/^dictionaries need/, '--dictionary needs'],
  [/profile: (rich|columns)/g, '--profile $1'],
  [/; to [^;]*, set validate\w+: false/, ''],
  [/\bset (?=\w+: ')/, 'add '],
  [/\b(duplicateKeys|symbolScope|loneSurrogates): '(\w+)'/g, '$1 $2'],
  [
    /(?<![\w.])(m(ax|in)[A-Z]\w+|duplicateKeys|symbolScope|loneSurrogates)\b|^(canonical|select|detect)\b/g,
    flagOf,
  ],
];

export function reasonOf(error: BedError): string {
  const reword = (text: string) =>
    REWORDINGS.reduce((result, [pattern, to]) => result.replace(pattern, to as string), text);
  return error.reason.replace(/"(?:[^"\\]|\\.)*"|[^"]+/g, (part) => (part[0] === '"' ? part : reword(part)));
}

function describe(error: unknown, inputName: string): [message: string, status: number] {
  if (error instanceof UsageError) return [error.message, 2];
  if (error instanceof BedError) {
    if (error.code === 'invalid-option') return [reasonOf(error), 2];
    const { line, column } = error as { line?: number; column?: number };
    const place = line ? `:${line}:${column}` : error.offset === undefined ? '' : `: byte ${error.offset}`;
    const path = error.message
      .slice(error.reason.length)
      .replace(/^ at (.*?)( \((byte|line) [^(]*\))?$|.*/s, '$1');
    return [`${inputName}${place}: ${reasonOf(error)}${path && ` (at ${path})`}`, 1];
  }
  const { errno = 0, path, message } = error as NodeJS.ErrnoException;
  const explanation = getSystemErrorMap().get(errno)?.[1];
  return explanation ? [`${path ?? inputName}: ${explanation}`, 2] : [`${inputName}: ${message}`, 1];
}

export function warn(message: string): void {
  process.stderr.write(`${painterFor(process.stderr.isTTY)('red', 'bed:')} ${inert(message)}\n`);
}

/** Prints an error, and returns the exit status. */
export function report(error: unknown, inputName: string, isCheck: boolean): number {
  const [message, status] = describe(error, inputName);
  warn(message);
  if (error instanceof UsageError) process.stderr.write("See 'bed --help'.\n");
  if (isCheck && error instanceof BedError && error.messageOffset !== undefined)
    process.stderr.write(`The faulty message starts at byte ${error.messageOffset}.\n`);
  return status;
}

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

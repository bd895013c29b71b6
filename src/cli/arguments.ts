import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { quote } from '../core/model/errors.js';
import { DEFAULTS, type LimitName, resolveOptions } from '../core/model/options.js';
import { type BedProfile, STANDARD } from '../core/model/profile.js';
import type { FromJsonOptions, ToJsonOptions } from '../json/index.js';
import { columns } from '../profiles/columns/index.js';
import type { TrainOptions } from '../profiles/dictionary/index.js';
import { rich } from '../profiles/rich/index.js';
import { loadDictionary } from './dictionary-file.js';
import { FORMAT_NAMES, type FormatName } from './formats/format.js';
import { flagOf, UsageError } from './report.js';

export const COMMAND_NAMES = ['encode', 'decode', 'inspect', 'check', 'train'] as const;
export type Command = (typeof COMMAND_NAMES)[number];

export interface Flag {
  /** What the value is called in the help. A flag without one is a switch. */
  value?: string;
  short?: string;
  multiple?: true;
  commands: readonly Command[];
  help: string;
}

const PROFILES = new Map<unknown, BedProfile>(Object.entries({ standard: STANDARD, rich, columns }));

const READING = ['decode', 'inspect', 'check'] as const;
const CONVERTING = ['encode', 'decode'] as const;

const LIMITS: Record<LimitName, [help: string, commands?: readonly Command[]]> = {
  maxDepth: ['nesting'],
  maxSymbols: ['the symbol table'],
  maxValueBytes: ['each value built in memory'],
  maxValueItems: ['items in such a value'],
  maxKeyBytes: ['keys held to find duplicates'],
  maxLinkBytes: ["a link's target", READING],
  maxMessageBytes: ['a whole message', READING],
  maxCacheBytes: ['rich: cached values and shapes', READING],
  maxExpansion: ['rich: expanded bytes per byte read', READING],
};

export const FLAGS: Record<string, Flag> = {
  output: {
    short: 'o',
    value: 'FILE',
    commands: COMMAND_NAMES,
    help: 'write here; a file changes only on success',
  },
  select: {
    value: 'PATH',
    multiple: true,
    commands: [...CONVERTING, 'train'],
    help: "only the matches, such as '$.rows[*]'",
  },
  from: { value: 'msgpack|cbor|bson', commands: ['encode'], help: "the input's format, if it is not JSON" },
  to: { value: 'msgpack|cbor|bson', commands: ['decode'], help: "the output's format, if it is not JSON" },
  typed: { commands: [...CONVERTING, 'train'], help: 'typed JSON, which keeps every type' },
  untag: {
    commands: ['decode'],
    help: "each tag's content in its place, and the nearest type for what the output lacks",
  },
  pretty: { commands: ['decode'], help: 'indent the JSON' },
  array: { commands: ['decode'], help: 'all the messages as one JSON array' },
  raw: { commands: ['decode'], help: 'the content of the selected string or binary' },
  detect: { value: 'dates,links', commands: ['encode', 'train'], help: 'turn such strings into those types' },
  intern: { commands: ['encode'], help: 'send repeated strings as symbols' },
  hex: { commands: ['inspect'], help: 'the input, or the arguments, are hex' },
  canonical: {
    commands: ['encode', ...READING],
    help: 'the canonical form; one message, unless each stands alone',
  },
  profile: { value: 'standard|rich|columns', commands: COMMAND_NAMES, help: 'the profile of the BED data' },
  dictionary: {
    value: 'FILE',
    multiple: true,
    commands: COMMAND_NAMES,
    help: 'from bed train; the first is written with, and any is read with',
  },
  'max-bytes': { value: 'N', commands: ['train'], help: "the dictionary's size (64KiB)" },
  'min-samples': { value: 'N', commands: ['train'], help: 'how many must share an entry (1 in 50, and 3)' },
  'keys-only': { commands: ['train'], help: 'take no text values' },
  'symbol-scope': {
    value: 'stream|message',
    commands: COMMAND_NAMES,
    help: 'message: each stands alone, so files can be appended to and joined',
  },
  'lone-surrogates': {
    value: 'error|replace',
    commands: ['encode'],
    help: 'what half a surrogate pair means',
  },
  'duplicate-keys': { value: 'error|last', commands: COMMAND_NAMES, help: 'what a repeated key means' },
  ...Object.fromEntries(
    Object.entries(LIMITS).map(([name, [help, commands = COMMAND_NAMES]]) => [
      flagOf(name).slice(2),
      { value: 'N', commands, help: `${help} (${formatLimit(DEFAULTS[name as LimitName])})` },
    ]),
  ),
};

export interface Invocation {
  command: Command;
  /** Undefined for standard input. */
  file: string | undefined;
  /** Hex given on the command line in place of a file. */
  hexText: string | undefined;
  inputName: string;
  flags: { output?: string; raw?: boolean; hex?: boolean; array?: boolean; untag?: boolean };
  /** The format to convert from or to, in place of JSON. */
  format: FormatName | undefined;
  options: FromJsonOptions & ToJsonOptions;
  training: TrainOptions;
}

function formatLimit(limit: number): string {
  if (limit === Infinity) return 'none';
  return limit % 2 ** 20 ? String(limit) : `${limit / 2 ** 20}MiB`;
}

function limitIn(values: Record<string, unknown>, option: string): number | undefined {
  const flag = flagOf(option);
  const text = values[flag.slice(2)] as string | undefined;
  if (text === undefined) return undefined;
  if (text === 'none') return Infinity;
  const [, digits, prefix = '', binary] = /^(\d+)(?:([kmg])(i)?b?)?$/i.exec(text) ?? [];
  if (!digits)
    throw new UsageError(`${flag} takes a number such as 1000, 64KiB or 2G, or none; not ${quote(text)}`);
  return Number(digits) * (binary ? 1024 : 1000) ** (prefix ? 'kmg'.indexOf(prefix.toLowerCase()) + 1 : 0);
}

function readFlags(args: string[]) {
  const options = Object.fromEntries(
    Object.entries(FLAGS).map(([name, { value, short, multiple = false }]) => [
      name,
      { type: value ? 'string' : 'boolean', multiple, ...(short && { short }) } as const,
    ]),
  );
  const general = {
    help: { type: 'boolean', short: 'h' },
    version: { type: 'boolean', short: 'V' },
  } as const;
  try {
    const { values, positionals } = parseArgs({
      args,
      options: { ...options, ...general },
      allowPositionals: true,
    });
    return { values: values as Record<string, string | string[] | boolean | undefined>, positionals };
  } catch (error) {
    throw new UsageError((error as Error).message.split(/\.\s/)[0]);
  }
}

export function parseArguments(
  args: string[],
): Invocation | { help: Command | undefined } | { version: true } {
  const { values, positionals } = readFlags(args);
  const [first, ...rest] = positionals;
  const command = COMMAND_NAMES.find((name) => name === (first === 'help' ? rest[0] : first));
  if (values.help || first === 'help') return { help: command };
  if (values.version) return { version: true };
  if (!command) {
    throw new UsageError(
      `${first ? `No command ${quote(first)}` : 'No command given'}; use ${COMMAND_NAMES.join(', ')}`,
    );
  }
  const misplaced = Object.keys(values).find((name) => !FLAGS[name].commands.includes(command));
  if (misplaced) throw new UsageError(`--${misplaced} does not apply to ${command}`);
  if (values.raw && (values.typed || values.pretty))
    throw new UsageError('--raw cannot go with --typed or --pretty');
  if (values.raw && values.array) throw new UsageError('--raw cannot go with --array');
  const format = formatOf(values);

  const isHexText =
    values.hex && rest.length > 0 && rest[0] !== '-' && !(rest.length === 1 && existsSync(rest[0]));
  if (rest.length > 1 && !isHexText)
    throw new UsageError(`${command} takes one file; name the output with -o`);
  const file = isHexText || rest[0] === '-' ? undefined : rest[0];
  return {
    command,
    file,
    hexText: isHexText ? rest.join(' ') : undefined,
    inputName: file ?? (isHexText ? '(hex)' : '(stdin)'),
    flags: {
      output: values.output === '-' ? undefined : (values.output as string),
      raw: !!values.raw,
      hex: !!values.hex,
      array: !!values.array,
      untag: !!values.untag,
    },
    format,
    // The columns profile also reads data in the standard and rich profiles.
    options: optionsOf(command === 'train' ? { profile: 'columns', ...values } : values),
    training: {
      maxBytes: limitIn(values, 'maxBytes'),
      minSamples: limitIn(values, 'minSamples'),
      keysOnly: !!values['keys-only'],
    },
  };
}

const JSON_ONLY = ['typed', 'pretty', 'array', 'raw', 'detect', 'lone-surrogates'];

function formatOf(values: Record<string, unknown>): FormatName | undefined {
  const flag = values.from === undefined ? 'to' : 'from';
  if (values[flag] === undefined || values[flag] === 'json') return undefined;
  const format = FORMAT_NAMES.find((name) => name === values[flag]);
  if (!format) throw new UsageError(`--${flag} must be msgpack, cbor, bson or json`);
  const misplaced = JSON_ONLY.find((name) => values[name] !== undefined);
  if (misplaced) throw new UsageError(`--${misplaced} cannot go with --${flag} ${format}`);
  return format;
}

function optionsOf(values: Record<string, unknown>): Invocation['options'] {
  const { select, typed, pretty, intern, canonical, profile = 'standard' } = values;
  if (!PROFILES.has(profile)) throw new UsageError('--profile must be standard, rich or columns');
  const options: Record<string, unknown> = { select, typed, pretty, intern, canonical };
  options.profile = PROFILES.get(profile);
  options.symbolScope = values['symbol-scope'];
  options.loneSurrogates = values['lone-surrogates'];
  options.duplicateKeys = values['duplicate-keys'];
  options.detect = (values.detect as string | undefined)?.split(',').map((kind) => kind.trim());
  options.dictionaries = (values.dictionary as string[] | undefined)?.map(loadDictionary);
  for (const name of Object.keys(LIMITS)) options[name] = limitIn(values, name);
  resolveOptions(options);
  return options;
}

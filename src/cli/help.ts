import { COMMAND_NAMES, type Command, FLAGS } from './arguments.js';

const ABOUT: Record<Command, [summary: string, ...examples: string[]]> = {
  encode: [
    'JSON, JSON Lines, MessagePack, CBOR or BSON to BED, a message for each value',
    'bed encode data.json -o data.bed',
    'bed encode export.json --profile columns -o export.bed.gz',
    "bed encode export.json --select '$.rows[*]' --detect dates,links -o rows.bed",
    'bed encode orders.bson --from bson --profile rich -o orders.bed',
  ],
  decode: [
    'BED to JSON, a line for each message; or to MessagePack, CBOR or BSON',
    'bed decode data.bed --pretty',
    'bed decode data.bed --to msgpack -o data.msgpack',
    "bed decode upload.bed --select '$.file' --raw -o photo.jpg",
  ],
  inspect: [
    'Show each token beside its offset and bytes',
    'bed inspect data.bed',
    "bed inspect --hex 'c1 21 61 81'",
  ],
  check: ['Validate, and count what is there', 'bed check data.bed', 'bed check signed.bed --canonical'],
  train: [
    'Make a dictionary from samples in JSON, JSON Lines or BED',
    'bed train samples.jsonl -o dictionary.json',
    "bed train export.json --select '$[*]' --keys-only -o dictionary.json",
  ],
};

function columns(rows: string[][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}\n`).join('');
}

const examples = (commands: readonly Command[]) =>
  commands.flatMap((command) => ABOUT[command].slice(1).map((line) => `  ${line}\n`)).join('');

const ENDING = `With no file, or with -, the input is standard input. It may be compressed by gzip or zstd.
The output is compressed if -o names a file that ends in .gz.
Exit status: 0 for success, 1 for bad data, 2 for bad usage.
`;

export function helpText(command: Command | undefined): string {
  if (!command) {
    return `Usage: bed <command> [file] [options]

Reads and writes BED, Binary Electronic Data (not the genomics format).

Commands:
${columns(COMMAND_NAMES.map((name) => [name, ABOUT[name][0]]))}
Options:
${columns([
  ['-h, --help', "this text; after a command, that command's options"],
  ['-V, --version', 'the version'],
])}
Examples:
${examples(COMMAND_NAMES)}
${ENDING}`;
  }
  const flags = Object.entries(FLAGS)
    .filter(([, flag]) => flag.commands.includes(command))
    .map(([name, { short, value, help }]) => [
      `${short ? `-${short}, ` : ''}--${name}${value ? ` ${value}` : ''}`,
      help,
    ]);
  return `Usage: bed ${command} [file] [options]

${ABOUT[command][0]}.

Options:
${columns(flags)}
Examples:
${examples([command])}
${ENDING}`;
}

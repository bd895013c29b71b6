// Inputs that press on each limit. `input(count)` yields chunks, and `fits(limit)` is the largest count
// that is within the limit. Shared by the tests, at small limits, and the benchmark, at the defaults.
import { BedError, BedParser, TreeBuilder } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { rich } from 'bed-codec/rich';

const hex = (text) => Buffer.from(text, 'hex');
const sized = (lead, size) => hex(lead + size.toString(16).padStart(8, '0'));

function* repeat(text, count) {
  const unit = hex(text);
  const perBlock = Math.ceil(65_536 / unit.length);
  const block = Buffer.alloc(unit.length * perBlock, unit);
  for (let left = count; left > 0; left -= perBlock)
    yield block.subarray(0, unit.length * Math.min(left, perBlock));
}

/** `count` different names of six bytes, each between two hex strings. */
function* distinct(before, after, count) {
  for (let start = 0; start < count; start += 4096) {
    const names = Array.from({ length: Math.min(4096, count - start) }, (_, index) =>
      (start + index).toString(36).padStart(6, '0'),
    );
    yield hex(names.map((name) => before + Buffer.from(name).toString('hex') + after).join(''));
  }
}

function* chain(...parts) {
  for (const part of parts) {
    if (typeof part === 'string') yield hex(part);
    else if (Buffer.isBuffer(part)) yield part;
    else yield* part;
  }
}

const listOf = (item) => (count) => chain('16', repeat(item, count), '17');
const same = (limit) => limit;
const endless = { isEndless: true, fits: same };

/** Each level is an array of two uses of the level before. */
function* doublingCaches(levels) {
  yield hex('16e318000620e0');
  for (let id = 2; id < levels + 2; id++) yield hex(`e318000620e2${(0x6000 + id).toString(16).repeat(2)}`);
  yield hex('17');
}

function maxDoublings(limit) {
  let levels = 0;
  for (let size = 1, total = 1; total + size * 2 + 5 <= limit; levels++) {
    size = size * 2 + 5;
    total += size;
  }
  return levels;
}

/** A list of blocks, each of a few bytes. Both arguments are hex, and the count is `ROWS` by default. */
function blocksOf(column, rowCount = '8008') {
  const content = rowCount + column;
  const block = sized('e218000a04', content.length / 2).toString('hex') + content;
  return {
    profile: columns,
    isEndless: true,
    input: (count) => chain('e31800090cffffffff16', repeat(block, count), '17'),
  };
}
const ROWS = 1024;

export const HOSTILE = {
  'nested arrays': {
    limit: 'maxDepth',
    small: 100_000,
    builds: true,
    ...endless,
    input: (count) => chain(repeat('e1', count), '80'),
  },
  'keys within keys': {
    limit: 'maxDepth',
    small: 20_000,
    builds: true,
    ...endless,
    input: (count) => chain(repeat('c1', count), repeat('80', count + 1)),
  },
  'distinct symbols': {
    limit: 'maxSymbols',
    small: 65_536,
    ...endless,
    fits: (limit) => limit - 2,
    input: (count) => chain('16', distinct('26', '', count), '17'),
  },
  'a list of integers': {
    limit: 'maxValueItems',
    small: 2_000_000,
    builds: true,
    ...endless,
    input: listOf('81'),
  },
  'a list of empty maps': {
    limit: 'maxValueItems',
    small: 2_000_000,
    builds: true,
    ...endless,
    input: listOf('c0'),
  },
  'a list of empty binaries': {
    limit: 'maxValueItems',
    small: 1_000_000,
    builds: true,
    ...endless,
    input: listOf('030000'),
  },
  'a key of empty maps': {
    limit: 'maxValueItems',
    small: 500_000,
    ...endless,
    input: (count) => chain('c1', listOf('c0')(count), '80'),
  },
  'a binary': {
    limit: 'maxValueBytes',
    small: 2_000_000,
    builds: true,
    fits: (limit) => limit - 5,
    input: (count) => chain(sized('04', count), repeat('00', count)),
  },
  'a string': {
    limit: 'maxValueBytes',
    small: 2_000_000,
    builds: true,
    fits: (limit) => (limit - 5) >> 1,
    input: (count) => chain(sized('08', count * 2), repeat('c3a9', count)),
  },
  'distinct keys': {
    limit: 'maxKeyBytes',
    small: 8_000_000,
    fits: (limit) => Math.floor(limit / 38),
    input: (count) => chain(sized('13', count), distinct('0606', '80', count)),
  },
  'a huge container key': {
    limit: 'maxKeyBytes',
    small: 2_000_000,
    fits: (limit) => limit - 38,
    input: (count) => chain('c1e1', sized('04', count), repeat('00', count), '80'),
  },
  'a huge key, 900 keys deep': {
    limit: 'maxKeyBytes',
    small: 2_000_000,
    fits: (limit) => limit - 5 - 899 * 2 - 900 * 32,
    input: (count) => chain(repeat('c1', 900), sized('08', count), repeat('61', count), repeat('80', 900)),
  },
  'a link': {
    limit: 'maxLinkBytes',
    small: 1_048_576,
    fits: same,
    input: (count) => chain('00', sized('08', count), repeat('61', count)),
  },
  'an endless message': {
    limit: 'maxMessageBytes',
    small: 2_000_000,
    ...endless,
    fits: (limit) => limit - 2,
    input: listOf('81'),
  },
  'a cached list': {
    limit: 'maxCacheBytes',
    small: 1_000_000,
    profile: rich,
    ...endless,
    fits: (limit) => limit - 2,
    input: (count) => chain('e318000620', listOf('c0')(count)),
  },
  'a shape of distinct keys': {
    limit: 'maxCacheBytes',
    small: 1_000_000,
    profile: rich,
    fits: (limit) => Math.floor(limit / 7),
    input: (count) =>
      chain(
        sized('15', count + 1),
        'e318000720',
        sized('15', count),
        distinct('0606', '', count),
        repeat('80', count),
      ),
  },
  'a shape with a huge key': {
    limit: 'maxCacheBytes',
    small: 1_000_000,
    profile: rich,
    fits: (limit) => limit - 1,
    input: (count) => chain('e2e318000720e1', sized('08', count), repeat('61', count), '80'),
  },
  'caches of caches': {
    limit: 'maxCacheBytes',
    small: 1_000_000,
    profile: rich,
    fits: maxDoublings,
    input: doublingCaches,
  },
  'rows with a cached date': {
    limit: 'maxValueItems',
    small: 300_000,
    builds: true,
    profile: rich,
    isEndless: true,
    fits: (limit) => Math.floor((limit - 1) / 3),
    input: (count) =>
      chain('16e318000620091fa04200000045', repeat(`e20610${'61'.repeat(16)}42`, count), '17'),
  },
  'maps keyed by an array': {
    limit: 'maxValueItems',
    small: 200_000,
    builds: true,
    isEndless: true,
    fits: (limit) => limit >> 1,
    input: listOf(`c1e0060d${'61'.repeat(13)}`),
  },
  'binary keys that spell lists of numbers': {
    limit: 'maxKeyBytes',
    small: 2_000_000,
    fits: (limit) => Math.floor(limit / 172),
    input: (count) => chain(sized('13', count), distinct(`03008923${'302c'.repeat(65)}`, '80', count)),
  },
  'blocks of empty maps': {
    limit: 'maxValueItems',
    small: 1_000_000,
    builds: true,
    ...blocksOf('20000100'),
    fits: (limit) => Math.floor(limit / ROWS),
  },
  'blocks of one repeated string': {
    limit: 'maxMessageBytes',
    small: 8_000_000,
    ...blocksOf(`1064${'61'.repeat(99)}0001fe${'ff'.repeat(127)}`),
    fits: (limit) => Math.floor((limit - 11) / (ROWS * 100 + 9)),
  },
  'blocks of nulls': {
    limit: 'maxExpansion',
    small: 10,
    ...blocksOf('01', '808010'),
    fits: (limit) => Math.floor((2 ** 24 + limit * 10) / (2 ** 18 - 4 - limit * 13)),
  },
  'uses of a cached binary': {
    limit: 'maxExpansion',
    small: 10,
    profile: rich,
    isEndless: true,
    fits: (limit) => Math.floor((2 ** 24 + limit * 60_009) / (60_003 - limit)),
    input: (count) => chain('16e31800062003ea60', repeat('00', 60_000), repeat('42', count), '17'),
  },
};

/** Returns how the parse ended. An error while writing has not waited for the end of the input. */
export function attack(name, count, { limit, isBytewise } = {}) {
  const { builds, profile, input, limit: option } = HOSTILE[name];
  const parser = new BedParser(builds ? new TreeBuilder(() => {}) : {}, { profile, [option]: limit });
  try {
    for (const chunk of input(count)) {
      if (!isBytewise) parser.write(chunk);
      else for (let index = 0; index < chunk.length; index++) parser.write(chunk.subarray(index, index + 1));
    }
  } catch (error) {
    if (!(error instanceof BedError)) throw error;
    return `${error.code}: ${error.reason}`;
  }
  parser.end();
  return 'passed';
}

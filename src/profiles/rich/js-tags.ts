// Tag codecs for the built-in types that BED has none for. docs/js-tags.md gives the content of each tag.
//
// They use nothing that an application's own codecs could not. A `decode` that throws makes the input malformed.
import type { TagCodec } from '../../core/model/profile.js';
import { claimedName } from '../../core/model/type-of.js';
import { BedTag } from './uuid-and-tag.js';

/** A built-in class that TypeScript's own libraries may not declare. */
interface BuiltIn {
  new (...parameters: unknown[]): Instance;
  from(text: string): Instance;
}

interface Instance extends Record<string, unknown> {
  toString(options?: object): string;
}

type Encode = (value: Instance) => unknown;
type Decode = (content: unknown, Type: BuiltIn) => unknown;

function expect(isGood: unknown, what: string): asserts isGood {
  if (!isGood) throw new TypeError(`Expected ${what}`);
}

function textIn(content: unknown): string {
  expect(typeof content === 'string', 'text');
  return content;
}

function itemsIn(content: unknown, count: number): unknown[] {
  expect(Array.isArray(content) && content.length === count, `an array of ${count} items`);
  return content;
}

/** Returns a function that finds a class by its path from the global object, such as `Temporal.Instant`. */
function finder(path: string): () => BuiltIn | undefined {
  const [outer, inner] = path.split('.');
  return () => {
    const found = Reflect.get(globalThis, outer);
    return inner ? found?.[inner] : found;
  };
}

/** The class is looked up at each use, so a polyfill may be loaded at any time. */
function optionalCodec(path: string, encode: Encode, decode: Decode): TagCodec {
  const name = `js.${path}`;
  const findType = finder(path);
  // biome-ignore lint/complexity/noStaticOnlyClass: it stands for a class that the runtime may lack
  class StandIn {
    static [Symbol.hasInstance](value: unknown): boolean {
      const Type = findType();
      // A value from another realm has another class, with the same name.
      return Type !== undefined && (value instanceof Type || claimedName(value) === path);
    }
  }
  return {
    name,
    class: StandIn,
    encode,
    decode(content) {
      const Type = findType();
      return Type ? decode(content, Type) : new BedTag(name, content);
    },
  };
}

const DURATION_UNITS = [
  'years',
  'months',
  'weeks',
  'days',
  'hours',
  'minutes',
  'seconds',
  'milliseconds',
  'microseconds',
  'nanoseconds',
];

/** Options such as `integers` and `exact` change what a number is read as. */
function numberIn(content: unknown): number {
  const value = content?.valueOf();
  expect(typeof value === 'number' || typeof value === 'bigint', 'a number');
  expect(typeof value === 'number' || BigInt(Number(value)) === value, 'an integer that a double can hold');
  return Number(value);
}

/** A month or a day of the year keeps a whole ISO date within it, which `equals` compares and `from` would drop. */
function referenceDateIn(content: unknown): { year: number; month: number; day: number; calendar: string } {
  const parts = /^([+-]?\d+)-(\d\d)-(\d\d)\[u-ca=([\w-]+)\]$/.exec(textIn(content));
  expect(parts, 'a date with its calendar');
  const [year, month, day] = parts.slice(1).map(Number);
  return { year, month, day, calendar: parts[4] };
}

function temporalCodecs(): TagCodec[] {
  const findInstant = finder('Temporal.Instant');
  const withCalendar: Encode = (value) => value.toString({ calendarName: 'always' });
  return [
    ...['Instant', 'PlainDate', 'PlainTime', 'PlainDateTime'].map((name) =>
      optionalCodec(
        `Temporal.${name}`,
        (value) => value.toString(),
        (content, Type) => Type.from(textIn(content)),
      ),
    ),
    optionalCodec('Temporal.PlainYearMonth', withCalendar, (content, Type) => {
      const { year, month, day, calendar } = referenceDateIn(content);
      return new Type(year, month, calendar, day);
    }),
    optionalCodec('Temporal.PlainMonthDay', withCalendar, (content, Type) => {
      const { year, month, day, calendar } = referenceDateIn(content);
      return new Type(month, day, calendar, year);
    }),
    // A `ZonedDateTime` is not sent as text, which rounds the offset and is refused where the zone's rules have since
    // changed.
    optionalCodec(
      'Temporal.ZonedDateTime',
      (value) => [String((value.toInstant as () => unknown)()), value.timeZoneId, value.calendarId],
      (content, Type) => {
        const [instant, zone, calendar] = itemsIn(content, 3).map(textIn);
        return new Type(findInstant()?.from(instant).epochNanoseconds, zone, calendar);
      },
    ),
    // A `Duration` is not sent as text, which would turn 1,500 milliseconds into a second and 500.
    optionalCodec(
      'Temporal.Duration',
      (value) => DURATION_UNITS.map((unit) => value[unit]),
      (content, Type) => new Type(...itemsIn(content, DURATION_UNITS.length).map(numberIn)),
    ),
  ];
}

function halfFloatCodec(): TagCodec {
  return optionalCodec(
    'Float16Array',
    (value) =>
      new Uint16Array(value.buffer as ArrayBuffer, value.byteOffset as number, value.length as number),
    (bits, Type) => {
      expect(bits instanceof Uint16Array, 'a vector of u16');
      return new Type(bits.buffer, bits.byteOffset, bits.length);
    },
  );
}

/** The only error classes that the input can choose among. They are looked up by name, since each realm has its own. */
const ERROR_CLASSES = /^(Aggregate|Eval|Range|Reference|Suppressed|Syntax|Type|URI)?Error$/;

/** The built-in classes are those whose prototype has their name. */
function classNameOf(error: Error): string {
  for (let owner = Object.getPrototypeOf(error); owner; owner = Object.getPrototypeOf(owner)) {
    const name = Object.getOwnPropertyDescriptor(owner, 'name')?.value;
    if (ERROR_CLASSES.test(name) && owner.constructor.name === name) return name;
  }
  return 'Error';
}

/** Properties that the language makes, and that are not enumerable. The last two are a `SuppressedError`'s. */
const BUILT_IN_PARTS = ['cause', 'errors', 'error', 'suppressed'];

/** A subclass may have a method with such a name, which is no part of its value. */
function hasPart(error: Error, key: string): boolean {
  const isMethod = !Object.hasOwn(error, key) && typeof Reflect.get(error, key) === 'function';
  const isSuppressedPart = key === 'error' || key === 'suppressed';
  return (
    !isMethod &&
    (!isSuppressedPart || error.name === 'SuppressedError' || classNameOf(error) === 'SuppressedError')
  );
}

function encodeError(error: Error): unknown {
  const own = (keys: string[]) =>
    keys
      .map((key): [string, unknown] => [key, Reflect.get(error, key)])
      .filter(([, value]) => value !== undefined);
  const keys = Object.keys(error).filter((key) => key !== 'stack');
  return {
    class: classNameOf(error),
    name: String(error.name),
    message: String(error.message),
    ...Object.fromEntries(own(BUILT_IN_PARTS.filter((key) => !keys.includes(key) && hasPart(error, key)))),
    // The properties go in a `Map`, since in an object one named `toJSON` would replace all the others.
    properties: new Map(own(keys)),
  };
}

/** A class that is unknown, or that this runtime lacks, gives a plain `Error`. */
function newError(className: unknown, message: string): Error {
  const isKnown = typeof className === 'string' && ERROR_CLASSES.test(className);
  const Type = isKnown ? Reflect.get(globalThis, className) : undefined;
  if (!Type) return new Error(message);
  if (className === 'AggregateError') return new Type([], message);
  return className === 'SuppressedError' ? new Type(undefined, undefined, message) : new Type(message);
}

function decodeError(content: unknown): Error {
  const parts: Record<string, unknown> = Object(content);
  const [name, message] = [parts.name, parts.message].map(textIn);
  expect(parts.properties instanceof Map, 'a Map of properties');
  const error = newError(parts.class, message);
  const define = (key: string, value: unknown, enumerable = false) =>
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  if (name !== error.name) define('name', name);
  for (const key of BUILT_IN_PARTS) if (Object.hasOwn(parts, key)) define(key, parts[key]);
  for (const [key, value] of parts.properties) define(textIn(key), value, true);
  // Drop the stack trace, which would show the decoder and not the place of the error.
  define('stack', `${name}: ${message}`);
  return error;
}

/**
 * Tag codecs for Temporal's types, errors and `Float16Array`. A reader whose runtime lacks a type gets a `BedTag`.
 *
 * @example
 * const profile = defineProfile({ mediaType: 'application/vnd.shop+bed', extends: rich, tags: jsTags });
 */
export const jsTags: readonly TagCodec[] = /* @__PURE__ */ (() =>
  Object.freeze([
    ...temporalCodecs(),
    halfFloatCodec(),
    { name: 'js.Error', class: Error, encode: encodeError, decode: decodeError },
  ]))();

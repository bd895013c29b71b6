// Tells what a value is.
//
// `instanceof` would miss values from another realm or another copy of this package, and
// `Symbol.toStringTag` is a name that any object can claim. So the name only says which type to test for.
import { isTrueDate, typedArrayName } from './built-ins.js';

/** An object whose members are yet to be looked at. */
export type Members = Record<PropertyKey, unknown>;

/** Where the runtime lacks the symbol, this is a key that no ordinary object has. */
export const ASYNC_ITERATOR: typeof Symbol.asyncIterator =
  Symbol.asyncIterator ?? Symbol.for('Symbol.asyncIterator');

/** The name that a value gives itself. It suits a message, but proves nothing. */
export function claimedName(value: unknown): string {
  const name = (value as Members | undefined)?.[Symbol.toStringTag];
  return typeof name === 'string' ? name : Object.prototype.toString.call(value).slice(8, -1);
}

function builtIn(name: string): { prototype: object } | undefined {
  const found = (globalThis as unknown as Members)[name];
  return typeof found === 'function' && found.prototype ? found : undefined;
}

/** A built-in class's getters and methods throw for anything but a true instance, of whatever realm. */
export function isTrueInstance(value: object, className: string, member: string): boolean {
  try {
    const found = Reflect.get(builtIn(className)?.prototype as object, member, value);
    if (typeof found === 'function') found.call(value);
    return true;
  } catch {
    return false;
  }
}

/** Whether `typeOf` would call it an `ArrayBuffer` or a `SharedArrayBuffer`. A bundle that asks only this can leave that out. */
export function isBuffer(value: object): boolean {
  const name = claimedName(value);
  return name.endsWith('ArrayBuffer') && isTrueInstance(value, name, 'byteLength');
}

/** For each built-in class, a member that only a true instance can use. */
const PROVING_MEMBERS = new Map([
  ['Date', 'getTime'],
  ['RegExp', 'source'],
  ['ArrayBuffer', 'byteLength'],
  ['SharedArrayBuffer', 'byteLength'],
  ['Number', 'valueOf'],
  ['String', 'valueOf'],
  ['Boolean', 'valueOf'],
  ['BigInt', 'valueOf'],
]);

const isText = (member: unknown) => typeof member === 'string';
const isMethod = (member: unknown) => typeof member === 'function';
const isCollection = (value: Members) => isMethod(value.has) && isMethod(value[Symbol.iterator]);
const isBlob = (value: Members) => isMethod(value.stream) && typeof value.size === 'number';

/**
 * Only these fields are written, so an object must have no others, or they would be lost. The exception is a true
 * instance from any copy of this package, which has `isBedValue` from version 0.2 on.
 */
function hasOnly(value: Members, ...fields: string[]): boolean {
  return 'isBedValue' in value || Object.keys(value).every((key) => fields.includes(key));
}

/** A polyfill keeps its state in properties that start with an underscore. */
function isUrl(value: Members): boolean {
  if (!isText(value.href) || !isText(value.protocol)) return false;
  const isOwnToUrls = (key: string) => key[0] === '_' || key in Object(builtIn('URL')?.prototype);
  return Object.keys(value).every(isOwnToUrls) || isTrueInstance(value, 'URL', 'href');
}

/** These types have legitimate imitations, such as observable maps, so having the right members is enough. */
const RESEMBLANCES = new Map<string, (value: Members) => boolean>([
  ['Map', isCollection],
  ['Set', isCollection],
  ['Blob', isBlob],
  ['File', isBlob],
  ['URL', isUrl],
  ['BedDate', (value) => isMethod(value.toRFC3339) && isTrueDate(value)],
  ['BedLink', (value) => isText(value.href) && isText(value.rel ?? '') && hasOnly(value, 'href', 'rel')],
  ['BedSymbol', (value) => isText(value.name) && hasOnly(value, 'name')],
  ['BedFloat', (value) => typeof value.value === 'number' && hasOnly(value, 'value')],
  ['BedDecimal', (value) => isText(value.text) && hasOnly(value, 'text')],
  [
    'BedExtension',
    (value) =>
      typeof value.type === 'number' &&
      !!(value.data ?? value.bits) &&
      hasOnly(value, 'type', 'data', 'value', 'bits'),
  ],
  ['BedUuid', (value) => isMethod(value.toBytes) && hasOnly(value, 'text')],
  ['BedTag', (value) => isText(value.name) && 'value' in value && hasOnly(value, 'name', 'value')],
  ['BedCached', (value) => 'value' in value && hasOnly(value, 'value')],
  ['BedDeferred', (value) => isMethod(value.computeNow)],
  ['BedChunked', (value) => 'source' in value && isText(value.type) && hasOnly(value, 'source', 'type')],
]);

function isOfType(value: object, name: string): boolean {
  const member = PROVING_MEMBERS.get(name);
  return member ? isTrueInstance(value, name, member) : (RESEMBLANCES.get(name)?.(value as Members) ?? false);
}

/**
 * The name of the class that a value truly belongs to, among those that the codec knows. It is `Object`
 * for any other object, and `typeof` for a primitive.
 */
export function typeOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return value === null ? 'null' : typeof value;
  if (Array.isArray(value)) return 'Array';
  if (value.constructor === Date && isTrueDate(value)) return 'Date';
  if (ArrayBuffer.isView(value)) return typedArrayName(value) ?? 'DataView';
  const name = claimedName(value);
  if (isOfType(value, name)) return name === 'File' ? 'Blob' : name;
  // A subclass may go by a name of its own.
  return (
    [Map, Set, Date, RegExp].find((base) => value instanceof base && isOfType(value, base.name))?.name ??
    'Object'
  );
}

/** A codec for `Error` also takes the errors of other realms, such as those that Node throws under Jest. */
export function isForCodec(
  value: object,
  codec: { class: abstract new (...parameters: never[]) => unknown },
): boolean {
  if (value instanceof codec.class) return true;
  return codec.class === Error && !(Symbol.toStringTag in value) && claimedName(value) === 'Error';
}

/** These two recognise the commonest values: arrays and objects with no `toJSON` or iterator of their own. */
export function isPlainArray(value: object): value is unknown[] {
  return (
    Array.isArray(value) && value.constructor === Array && (value as unknown as Members).toJSON === undefined
  );
}

export function isPlainObject(value: object): boolean {
  return (
    value.constructor === Object &&
    (value as Members).toJSON === undefined &&
    (value as Members)[Symbol.iterator] === undefined &&
    (value as Members)[Symbol.asyncIterator] === undefined &&
    !Array.isArray(value)
  );
}

export function isReadableStream(value: unknown): value is ReadableStream {
  return isMethod((value as Members | undefined)?.getReader);
}

export function isAsyncSource(value: object): boolean {
  return isReadableStream(value) || isMethod((value as Members)[ASYNC_ITERATOR]);
}

export function isBinaryType(type: string): boolean {
  return type === 'Uint8Array' || type === 'DataView' || type.endsWith('ArrayBuffer');
}

export function isBoxedType(type: string): boolean {
  return PROVING_MEMBERS.get(type) === 'valueOf';
}

/** Whether the object keeps its content out of sight of its properties, as a promise or a `Response` does. */
export function isOpaque(value: object): boolean {
  if ([Error, Promise, RegExp, WeakMap, WeakSet].some((base) => value instanceof base)) return true;
  const name = claimedName(value);
  if (name === 'Object') return false;
  const members = Object.getOwnPropertyNames(builtIn(name)?.prototype ?? {}).filter((key) => !(key in {}));
  const isBuiltIn = members.length > 0 && members.every((key) => key in value);
  return isBuiltIn || Object.keys(value).length === 0;
}

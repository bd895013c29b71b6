// Turns a finished JSON response into BED. Every form of `answerInBed` is this, and a way to get at the body.
//
// It works on the text alone, so it can show nothing that the JSON does not. It converts only if
// `JSON.stringify` of the value gives that text back, which is how the client will rebuild it.

import { encode } from '../../core/encode/encode.js';
import type { BedDictionary } from '../../core/model/dictionary.js';
import { fail } from '../../core/model/errors.js';
import { MIB } from '../../core/model/options.js';
import type { BedProfile } from '../../core/model/profile.js';
import type { Bytes } from '../../core/model/value-classes.js';
import { readUtf8, toUtf8 } from '../../core/wire/utf8.js';
import { columns } from '../../profiles/columns/index.js';
import { rich } from '../../profiles/rich/index.js';
import { type Body, STATUSES_WITHOUT_BODY } from './bodies.js';
import { type Coding, chooseCoding, compress, compressNow } from './compression.js';
import { Conditions, type HeaderGetter, markTag } from './etags.js';
import {
  addVary,
  type Format,
  forbidsChange,
  type HeaderStore,
  isPlainJson,
  JSON_TYPE,
} from './media-types.js';
import { Offer } from './offer.js';

/** The options of `answerInBed`. */
export interface AnswerOptions {
  /** The profiles to offer beside the standard one, the most preferred first. The default is `[columns, rich]`. */
  profiles?: readonly BedProfile[];
  /** The first of these that a client names is used, and small responses are then converted too. By default there are none. */
  dictionaries?: readonly BedDictionary[];
  /** Compress the BED, as `Accept-Encoding` allows. True by default. */
  compress?: boolean;
  /** Larger JSON is left alone, since converting it holds up the event loop. 4 MiB by default. */
  maxBytes?: number;
}

const enum Min {
  /** Smaller JSON is not even parsed. */
  JsonBytes = 4096,
  JsonBytesWithDictionary = 512,
  /** Without a dictionary, BED saves bytes only on rows. JSON that has no array of this length is not tried. */
  Rows = 16,
  /** The share of the JSON's bytes that must be saved. It covers a server that compresses JSON harder than we do. */
  Gain = 0.1,
}

/** The client puts `application/json` back in just this spelling. */
const UTF8_JSON_HEADER = /^application\/json(;\s*[Cc]harset="?(utf|UTF)-8"?)?$/;

/** Headers that describe the exact bytes of the body, and would be false after a conversion. */
const ABOUT_THE_BYTES = [
  'content-encoding',
  'content-range',
  'content-digest',
  'repr-digest',
  'digest',
  'content-md5',
  'trailer',
];

function hasRows(root: unknown): boolean {
  const pending = [root];
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    if (Array.isArray(value) && value.length >= Min.Rows) return true;
    for (const child of Object.values(value ?? {}))
      if (typeof child === 'object' && child) pending.push(child);
  }
  return false;
}

/**
 * BED that is far smaller than its JSON can still be larger once both are compressed, so both are compressed and
 * compared.
 */
function ifSmaller(both: Body[] | undefined, coding: Coding | undefined): Converted | undefined {
  const [json, bed] = (both ?? []) as Bytes[];
  return bed && bed.length <= json.length * (1 - Min.Gain) ? { body: bed, coding } : undefined;
}

export class Converter extends Offer {
  readonly maxBytes: number;

  constructor(options: AnswerOptions = {}) {
    if (typeof options !== 'object' || 'headers' in options || 'req' in options)
      fail('invalid-option', 'Expected options; pass answerInBed() as middleware, not answerInBed');
    const { profiles = [columns, rich], dictionaries, compress, maxBytes = 4 * MIB } = options;
    if (typeof maxBytes !== 'number' || !(maxBytes >= 0))
      fail('invalid-option', 'maxBytes must be a number from 0');
    super({ profiles, dictionaries, compress });
    this.maxBytes = maxBytes;
  }
}

/** One request, and what may become of its response. */
export class Conversion {
  /** Undefined if the client is to get JSON, whatever the response is. */
  readonly format: Format | undefined;
  readonly conditions: Conditions;
  private readonly hasDictionary: boolean;
  private readonly acceptEncoding: string | undefined;

  constructor(
    readonly converter: Converter,
    method: string,
    header: HeaderGetter,
  ) {
    const isBarred = header('range') || forbidsChange(header('cache-control'));
    this.format = isBarred ? undefined : converter.formatFor(header('accept')?.toString());
    this.hasDictionary = !!this.format?.dictionaries.length;
    this.conditions = new Conditions(method, header, this.format);
    this.acceptEncoding = converter.compresses ? header('accept-encoding')?.toString() : undefined;
  }

  /** Call for every response, since any JSON might have been BED, and any 304 may stand for it. */
  mark(status: number, headers: HeaderStore): void {
    if (status === 304) this.conditions.markNotModified(headers);
    else if (isPlainJson(headers.get('content-type')))
      addVary(headers, 'Accept', !!this.format && this.converter.compresses && 'Accept-Encoding');
  }

  /** Whether all but the body allows a conversion. */
  allows(status: number, headers: HeaderStore): boolean {
    return (
      this.format !== undefined &&
      UTF8_JSON_HEADER.test(String(headers.get('content-type'))) &&
      status >= 200 &&
      status <= 599 &&
      status !== 206 &&
      !STATUSES_WITHOUT_BODY.includes(status) &&
      !ABOUT_THE_BYTES.some((name) => headers.get(name)) &&
      !forbidsChange(headers.get('cache-control')) &&
      this.fits(Number(headers.get('content-length') ?? this.minBytes))
    );
  }

  private get minBytes(): number {
    return this.hasDictionary ? Min.JsonBytesWithDictionary : Min.JsonBytes;
  }

  private fits(size: number): boolean {
    return size >= this.minBytes && size <= this.converter.maxBytes;
  }

  /** Undefined if the JSON is to be sent. */
  convertNow(body: string | Uint8Array): Converted | undefined {
    const both = this.bothFormats(body);
    const coding = both && chooseCoding(both[1], this.acceptEncoding);
    return ifSmaller(coding ? both.map((bytes) => compressNow(bytes, coding)) : both, coding);
  }

  /** The same, with a large body compressed on other threads. It needs no `node:zlib`. */
  async convert(body: Uint8Array): Promise<Converted | undefined> {
    const both = this.bothFormats(body);
    const coding = both && chooseCoding(both[1], this.acceptEncoding);
    return ifSmaller(coding ? await Promise.all(both.map((bytes) => compress(bytes, coding))) : both, coding);
  }

  private bothFormats(body: string | Uint8Array): [json: Bytes, bed: Bytes] | undefined {
    // A unit of text takes one to three bytes.
    if (body.length > this.converter.maxBytes || body.length * 3 < this.minBytes) return undefined;
    const json = (typeof body === 'string' ? toUtf8(body) : body) as Bytes;
    if (!this.fits(json.length)) return undefined;
    const text = typeof body === 'string' ? body : (readUtf8(body, 0, body.length, true) ?? '');
    try {
      const value = JSON.parse(text);
      const mayPay = this.hasDictionary || (typeof value === 'object' && hasRows(value));
      return mayPay && JSON.stringify(value) === text ? [json, encode(value, this.format)] : undefined;
    } catch {
      // BED refuses a few things that JSON takes, such as half of an emoji. The client then gets the JSON.
      return undefined;
    }
  }

  /** Makes the headers of the JSON those of the BED. Its parameters stay, for the client to put back. */
  describe({ body, coding }: Converted, headers: HeaderStore): void {
    const format = this.format as Format;
    headers.set(
      'Content-Type',
      format.profile.mediaType + String(headers.get('content-type')).slice(JSON_TYPE.length),
    );
    headers.set('Content-Length', String(body.length));
    if (coding) headers.set('Content-Encoding', coding);
    markTag(headers, format, coding);
    for (const name of ['accept-ranges', 'transfer-encoding']) headers.delete(name);
  }
}

export type Converted = { body: Bytes; coding: Coding | undefined };

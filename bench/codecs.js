import { deepStrictEqual, ok } from 'node:assert';
import { CborDecoder } from '@jsonjoy.com/json-pack/lib/cbor/CborDecoder.js';
import { CborEncoder } from '@jsonjoy.com/json-pack/lib/cbor/CborEncoder.js';
import { MsgPackDecoderFast } from '@jsonjoy.com/json-pack/lib/msgpack/MsgPackDecoderFast.js';
import { MsgPackEncoderFast } from '@jsonjoy.com/json-pack/lib/msgpack/MsgPackEncoderFast.js';
import * as msgpack from '@msgpack/msgpack';
import * as cborX from 'cbor-x';
import * as msgpackr from 'msgpackr';
import { columns, decode, encode, rich } from './library.js';

ok(msgpackr.isNativeAccelerationEnabled, "msgpackr's native addon is not loaded");
ok(cborX.isNativeAccelerationEnabled, "cbor-x's native addon is not loaded");

const methodsOf = (encoder, decoder = encoder) => ({
  encode: (value) => encoder.encode(value),
  decode: (bytes) => decoder.decode(bytes),
});
const textEncoder = new TextEncoder();
const textDecoder = new TextDecoder();

export const CODECS = {
  JSON: {
    encode: (value) => textEncoder.encode(JSON.stringify(value)),
    decode: (bytes) => JSON.parse(textDecoder.decode(bytes)),
  },
  BED: { encode, decode },
  'BED rich': {
    encode: (value) => encode(value, { profile: rich }),
    decode: (bytes) => decode(bytes, { profile: rich }),
  },
  'BED columns': {
    encode: (value) => encode(value, { profile: columns }),
    decode: (bytes) => decode(bytes, { profile: columns }),
  },
  msgpackr: methodsOf(new msgpackr.Packr({ useRecords: false })),
  'msgpackr records': methodsOf(new msgpackr.Packr({ useRecords: true })),
  'msgpackr bundled': methodsOf(new msgpackr.Packr({ useRecords: true, bundleStrings: true })),
  'cbor-x': methodsOf(new cborX.Encoder({ useRecords: false })),
  'cbor-x records': methodsOf(new cborX.Encoder({ useRecords: true })),
  'cbor-x pack': methodsOf(new cborX.Encoder({ useRecords: true, pack: true })),
  '@msgpack': methodsOf(new msgpack.Encoder(), new msgpack.Decoder()),
  'json-pack msgpack': methodsOf(new MsgPackEncoderFast(), new MsgPackDecoderFast()),
  'json-pack cbor': methodsOf(new CborEncoder(), new CborDecoder()),
};

export const BINARY_PEERS = Object.keys(CODECS).filter((name) => !/^(BED|JSON)/.test(name));
export const RECORD_PEERS = ['msgpackr records', 'msgpackr bundled', 'cbor-x records', 'cbor-x pack'];
export const PLAIN_PEERS = BINARY_PEERS.filter((name) => !RECORD_PEERS.includes(name));

/** Encodes a value, and checks that it comes back. Every codec gets a `Buffer`, which the addons need. */
export function checkedBytes(name, value) {
  const bytes = Buffer.from(CODECS[name].encode(value));
  deepStrictEqual(CODECS[name].decode(bytes), value, `${name} changed the data`);
  return bytes;
}

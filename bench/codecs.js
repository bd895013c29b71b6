import { deepStrictEqual, ok } from 'node:assert';
import * as msgpack from '@msgpack/msgpack';
import * as cborX from 'cbor-x';
import * as msgpackr from 'msgpackr';
import { decode, encode, rich } from './library.js';

ok(msgpackr.isNativeAccelerationEnabled, "msgpackr's native addon is not loaded");
ok(cborX.isNativeAccelerationEnabled, "cbor-x's native addon is not loaded");

const methodsOf = (codec) => ({
  encode: (value) => codec.encode(value),
  decode: (bytes) => codec.decode(bytes),
});
const textEncoder = new TextEncoder();
const textDecoder = new TextDecoder();
const msgpackEncoder = new msgpack.Encoder();
const msgpackDecoder = new msgpack.Decoder();

export const CODECS = {
  BED: { encode, decode },
  'BED rich': {
    encode: (value) => encode(value, { profile: rich }),
    decode: (bytes) => decode(bytes, { profile: rich }),
  },
  JSON: {
    encode: (value) => textEncoder.encode(JSON.stringify(value)),
    decode: (bytes) => JSON.parse(textDecoder.decode(bytes)),
  },
  msgpackr: methodsOf(new msgpackr.Packr({ useRecords: false })),
  'msgpackr records': methodsOf(new msgpackr.Packr({ useRecords: true })),
  'cbor-x': methodsOf(new cborX.Encoder({ useRecords: false })),
  'cbor-x records': methodsOf(new cborX.Encoder({ useRecords: true })),
  'cbor-x pack': methodsOf(new cborX.Encoder({ useRecords: true, pack: true })),
  '@msgpack': {
    encode: (value) => msgpackEncoder.encode(value),
    decode: (bytes) => msgpackDecoder.decode(bytes),
  },
};

export const PEERS = Object.keys(CODECS).filter((name) => !name.startsWith('BED'));
export const RECORD_PEERS = ['msgpackr records', 'cbor-x records', 'cbor-x pack'];

/** Encodes a value, and checks that it comes back. Every codec gets a `Buffer`, which the addons need. */
export function checkedBytes(name, value) {
  const bytes = Buffer.from(CODECS[name].encode(value));
  deepStrictEqual(CODECS[name].decode(bytes), value, `${name} changed the data`);
  return bytes;
}

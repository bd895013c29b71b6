// The rich profile's vectors. Their items are little endian, as typed arrays are on all but a few machines.
import type { VectorType } from '../model/tokens.js';
import { asBytes, copyOf } from './bytes.js';

export const FIRST_VECTOR_BLOB = 2;

/** In the order of their blob types. */
export const VECTOR_CLASSES = {
  i8: Int8Array,
  u8c: Uint8ClampedArray,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
};

export const VECTOR_TYPES = /* @__PURE__ */ Object.keys(VECTOR_CLASSES) as VectorType[];

export function vectorTypeOf(tag: string): VectorType | undefined {
  return VECTOR_TYPES.find((type) => VECTOR_CLASSES[type].name === tag);
}

export function itemSize(type: VectorType): number {
  return VECTOR_CLASSES[type].BYTES_PER_ELEMENT;
}

const IS_LITTLE_ENDIAN = /* @__PURE__ */ (() => new Uint8Array(Uint16Array.of(1).buffer)[0] === 1)();

function betweenByteOrders(bytes: Uint8Array, type: VectorType): Uint8Array {
  if (IS_LITTLE_ENDIAN) return bytes;
  const swapped = copyOf(bytes);
  for (let start = 0; start < bytes.length; start += itemSize(type)) {
    swapped.subarray(start, start + itemSize(type)).reverse();
  }
  return swapped;
}

/** Takes over `bytes`, which must own their whole buffer. */
export function vectorOf(type: VectorType, bytes: Uint8Array): ArrayBufferView {
  return new VECTOR_CLASSES[type](betweenByteOrders(bytes, type).buffer as ArrayBuffer);
}

export function vectorBytes(type: VectorType, vector: ArrayBufferView): Uint8Array {
  return betweenByteOrders(asBytes(vector), type);
}

import { typedArrayName } from '../../core/model/built-ins.js';
import { quote, unsupported } from '../../core/model/errors.js';
import type { Bytes } from '../../core/model/value-classes.js';
import { UUID_BYTES } from './forms.js';

/** A UUID, made from its text or its 16 bytes. The rich profile sends the bytes. */
export class BedUuid {
  /** In lower case, with hyphens. */
  readonly text: string;

  constructor(source: string | Uint8Array) {
    if (typeof source === 'string') {
      if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(source))
        unsupported(`${quote(source)} is not a UUID`);
      this.text = source.toLowerCase();
    } else {
      if (typedArrayName(source) !== 'Uint8Array' || source.length !== UUID_BYTES)
        unsupported('A UUID is text or 16 bytes');
      const hex = Array.from(source, (byte) => byte.toString(16).padStart(2, '0')).join('');
      this.text = hex.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    }
  }

  toBytes(): Bytes {
    return Uint8Array.from(this.text.match(/[\da-f]{2}/g) as string[], (hex) => Number.parseInt(hex, 16));
  }

  toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedUuid';
  }
}

/** A tagged value that the profile has no codec for. It encodes back unchanged. */
export class BedTag<Value = unknown> {
  constructor(
    readonly name: string,
    readonly value: Value,
  ) {
    if (typeof name !== 'string') unsupported("A tag's name is text");
  }

  toJSON(): { name: string; value: Value } {
    return { name: this.name, value: this.value };
  }

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedTag';
  }
}

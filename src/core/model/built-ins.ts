// Tests that hold for a value from any realm, whatever it says of itself. They stand apart from `type-of.ts`, so
// that the value classes can be bundled without that.

export function isTrueDate(value: unknown): value is Date {
  try {
    return typeof value === 'object' && Date.prototype.getTime.call(value) !== undefined;
  } catch {
    return false;
  }
}

/** The name of a typed array's built-in class, or undefined for any other value. */
export function typedArrayName(value: unknown): string | undefined {
  return Reflect.get(Int8Array.prototype, Symbol.toStringTag, value);
}

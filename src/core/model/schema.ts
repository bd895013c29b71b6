// The part of the Standard Schema interface (standardschema.dev) that a user of schemas needs.

/** One thing that a schema found wrong. */
export interface SchemaIssue {
  /** What is wrong, in the schema's words. */
  readonly message: string;
  /** The keys that lead to it, from the value that was checked. */
  readonly path?: ReadonlyArray<PropertyKey | { readonly key: PropertyKey }> | undefined;
}

export type SchemaResult<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** A schema from any library that follows Standard Schema, such as Zod, Valibot or ArkType. */
export interface StandardSchema<Output = unknown> {
  /** The member that the standard defines. */
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
  };
}

/** An option of what reads values from the network. */
export interface SchemaOption<Output = unknown> {
  /**
   * Checks each value that is read, and gives you its result in the value's place. A failure is an
   * `invalid-value` error, with the `issues`. By default there is none.
   */
  schema?: StandardSchema<Output>;
}

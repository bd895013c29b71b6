import { DEFAULTS, type LimitName, MIB } from '../model/options.js';

/** A value for each limit. Spread it into options. */
export type BedLimits = Readonly<Record<LimitName, number>>;

function limitsIn(settings: BedLimits): BedLimits {
  const limits = Object.entries(settings).filter(([name]) => name.startsWith('max'));
  return Object.freeze(Object.fromEntries(limits) as BedLimits);
}

/** The limits that apply where no others are given. They suit input that you trust. */
export const defaultLimits: BedLimits = /* @__PURE__ */ limitsIn(DEFAULTS);

/**
 * Limits for untrusted input. The server adapters use them unless they are given others.
 *
 * @example
 * decode(bytes, { ...publicLimits, maxDepth: 8 });
 */
export const publicLimits: BedLimits = /* @__PURE__ */ Object.freeze({
  maxDepth: 64,
  maxSymbols: 8192,
  maxValueBytes: MIB,
  maxValueItems: 50_000,
  maxKeyBytes: MIB,
  maxLinkBytes: 8192,
  maxMessageBytes: MIB,
  maxCacheBytes: MIB,
  maxExpansion: 100,
});

/** The options, with a public limit for each that they leave out or leave undefined. */
export function withPublicLimits<Options extends Partial<BedLimits>>(options?: Options): Options & BedLimits {
  const limits = Object.entries(publicLimits).map(([name, limit]) => [
    name,
    options?.[name as LimitName] ?? limit,
  ]);
  return { ...options, ...Object.fromEntries(limits) };
}
